// A list of devices, as a spreadsheet saves it.
import { MAX_DEVICES, tooManyDevices } from "../base/import-size";
import { quoted } from "../base/nearest";
import { importFault, linesOf, MAX_LINE_LENGTH, needsOption } from "./fault";

/** By field: the headers that mean it, in lower case and without anything but letters and digits. The first is the best. */
const HEADERS = {
  address:
    "address busaddress stationaddress slaveaddress dpaddress profibusaddress deviceaddress addr adresse busadresse stationsadresse stationname nameofstation station",
  tag: "tag devicetag tagname messstelle name devicename bezeichnung",
  bus: "bus parent segment network subnet mastersystem netz",
  protocol: "protocol protokoll bustype",
  identNumber: "identnumber ident identno identnr identnummer pnoident",
  descriptionFile: "descriptionfile gsd gsdfile gsddatei gsdml gsdname",
  orderId: "orderid ordernumber orderno bestellnummer",
  serialNumber: "serialnumber serial serialno seriennummer",
  id: "id node",
  dtm: "fieldframedtm",
} as const;

export type Field = keyof typeof HEADERS;
export type Row = Partial<Record<Exclude<Field, "identNumber">, string>> & { line: number; identNumber?: number };

export interface ListOptions {
  identBase?: "hex" | "decimal";
  columns?: string[];
}

const DELIMITERS = [",", ";", "\t", "|"];
const HEADER_WITHIN = 30;
const MAX_CELLS = 5_000_000;

const keyOf = (header: string): string => header.toLowerCase().replace(/[^\p{L}\d]+|(hex|dec|dez|decimal)\W*$/gu, "");

export function isDeviceList(text: string): boolean {
  return (
    !text.includes("\0") &&
    !/^\s*[<{]/.test(text) &&
    (/[,;\t|]/.test(text.slice(0, 4000)) || /^\W*address\b/i.test(text))
  );
}

export async function parseDeviceList(
  source: string,
  options: ListOptions,
): Promise<{ rows: Row[]; ignored: string[] }> {
  const { default: papa } = await import("papaparse");
  // A list that was pasted from a chat keeps its fence.
  const lines = linesOf(source).map((line) => (/^```\w*\s*$/.test(line) ? "" : line));
  const mapped = mappingOf(options.columns ?? []);
  const cellsOf = (line: string, delimiter: string): string[] =>
    papa.parse<string[]>(line, { delimiter }).data[0] ?? [];
  const tries = lines
    .slice(0, HEADER_WITHIN)
    .flatMap((line, at) => DELIMITERS.map((delimiter) => ({ at, delimiter, headers: cellsOf(line, delimiter) })));
  const scored = tries
    .map((each) => ({ ...each, columns: columnsOf(each.headers, mapped) }))
    .filter(({ columns }) => columns.has("address"));
  const [best] = scored.sort((a, b) => b.columns.size - a.columns.size);
  if (!best) {
    const widest = tries.sort((a, b) => b.headers.length - a.headers.length)[0]!.headers.slice(0, 20);
    throw needsOption(
      "columns",
      `No column is known as the address. Name it with columns=address=HEADER. The headers seem to be ${quoted(widest)}.`,
    );
  }
  const { at, delimiter, headers, columns } = best;
  const absent = [...mapped].find(([field]) => !columns.has(field));
  if (absent) throw needsOption("columns", `There is no column "${absent[1]}". There are ${quoted(headers)}.`);

  const body = lines
    .slice(at + 1)
    .map((line) => (/^[,;\t|]*$/.test(line) ? "" : line))
    .join("\n");
  requireFewCells(body, delimiter);
  const [filled, headerKey] = [[] as { line: number; cells: string[] }[], keyOf(headers.join(""))];
  let [next, width] = [at + 2, headers.length];
  let shortRow: number | undefined;
  // Row by row, so that a list that is too long is refused before it is all in memory.
  papa.parse<string[]>(body, {
    delimiter,
    newline: "\n",
    step({ data: cells, errors }) {
      const [line, text] = [next, cells.join("")];
      if (errors.length > 0) throw importFault("a quote is not closed. The file may be cut short.", line);
      if (text.length > MAX_LINE_LENGTH)
        throw importFault(`this row has more than ${MAX_LINE_LENGTH} characters.`, line);
      next += text.split("\n").length;
      shortRow = text !== "" && cells.length < width ? line : undefined;
      if (text !== "") width = cells.length;
      if (text.trim() !== "" && keyOf(text) !== headerKey && filled.push({ line, cells }) > MAX_DEVICES)
        throw tooManyDevices();
    },
  });
  if (shortRow !== undefined) throw importFault("the file ends in the middle of this row. It is cut short.", shortRow);
  // An apostrophe is how a cell is kept from being a formula.
  const cell = (cells: string[], column: number): string | undefined =>
    cells[column]?.trim().replace(/^'(?=['=+\-@\t\r])|^="(.*)"$/s, "$1") || undefined;
  const identColumn = columns.get("identNumber") ?? -1;
  const base =
    options.identBase ??
    baseOf(
      headers[identColumn] ?? "",
      filled.map(({ cells }) => cell(cells, identColumn) ?? ""),
    );
  const rows = filled.map(({ line, cells }): Row => {
    const texts = Object.fromEntries([...columns].map(([field, column]) => [field, cell(cells, column)]));
    return {
      ...texts,
      line,
      protocol: texts.protocol?.normalize("NFKC"),
      identNumber: identOf(texts.identNumber, base, line),
    };
  });
  return {
    rows,
    ignored: headers.filter((header, column) => header.trim() !== "" && ![...columns.values()].includes(column)),
  };
}

function requireFewCells(body: string, delimiter: string): void {
  let count = 0;
  for (let at = body.indexOf(delimiter); at >= 0; at = body.indexOf(delimiter, at + 1))
    if (++count >= MAX_CELLS) throw importFault(`It has more than ${MAX_CELLS} cells. Split the file.`);
}

function mappingOf(pairs: string[]): Map<Field, string> {
  return new Map(
    pairs
      .flatMap((text) => text.split(/,(?=\w+[=:])/))
      .map((pair) => {
        const [, field = "", header = ""] = /^(\w+)[=:](.+)$/s.exec(pair) ?? [];
        if (Object.hasOwn(HEADERS, field)) return [field as Field, header];
        throw needsOption("columns", `columns takes FIELD=HEADER. The fields are ${quoted(Object.keys(HEADERS))}.`);
      }),
  );
}

function columnsOf(headers: string[], mapped: Map<Field, string>): Map<Field, number> {
  const keys = headers.map(keyOf);
  const taken = new Set([...mapped.values()].map(keyOf));
  const columns = new Map<Field, number>();
  for (const [field, names] of Object.entries(HEADERS) as [Field, string][]) {
    const wanted = mapped.has(field)
      ? [keyOf(mapped.get(field)!)]
      : names.split(" ").filter((name) => !taken.has(name));
    const found = wanted.find((name) => keys.includes(name));
    if (found !== undefined) columns.set(field, keys.indexOf(found));
  }
  return columns;
}

/** By the header, or by the cells that can be only one of the two. */
function baseOf(header: string, cells: string[]): ListOptions["identBase"] {
  if (/hex|de[cz]/i.test(header)) return /hex/i.test(header) ? "hex" : "decimal";
  const hex = cells.some((text) => /^(?=.*[a-f])[\da-f]{1,4}$|^0\d{3}$/i.test(text));
  const decimal = cells.some((text) => /^[1-9]\d{4}$/.test(text));
  return hex === decimal ? undefined : hex ? "hex" : "decimal";
}

function identOf(text: string | undefined, base: ListOptions["identBase"], line: number): number | undefined {
  if (text === undefined) return undefined;
  const hex = /^(?:0x|\$|(?:W#)?16#)([\da-f]{1,4})$|^0?([\da-f]{1,4}) ?h$|^((?=.*[a-f])[\da-f]{1,4})$/i
    .exec(text)
    ?.slice(1)
    .find(Boolean);
  if (hex !== undefined) return parseInt(hex, 16);
  const digits = text.replace(/^(\d{1,2})[.,' \u00a0\u202f](\d{3})$|^(\d+)[.,]0+$/, "$1$2$3");
  const onlyDecimal = digits !== text || digits.length === 5 || digits.length === 1;
  if (!/^\d{1,5}$/.test(digits) || Number(digits) > 0xffff) {
    const hint = /e[+-]\d/i.test(text) ? " A spreadsheet has taken hex for a power of ten; write it with 0x." : "";
    throw importFault(`${JSON.stringify(text.slice(0, 40))} is no ident number.${hint}`, line);
  }
  if (onlyDecimal && base !== "hex") return Number(digits);
  if (base !== undefined && digits.length <= 4) return parseInt(digits, base === "hex" ? 16 : 10);
  throw needsOption(
    "identBase",
    `Line ${line}: the ident number ${text} may be hex or decimal. Say which with identBase=hex or identBase=decimal, or write it with 0x.`,
  );
}
