import { toHex } from "../base/bytes";
import type { FdtItem } from "../projects/fdt-documents";
import { DEFINITION_VERSION, TYPES } from "./definition";

export interface DraftHeading {
  name: string;
  vendor?: string;
  base: "gsd" | "pa";
  match: Record<string, number | string | undefined>;
}

export type Entry = [name: string, fields: Record<string, unknown>];

const ADVICE = ` A draft. Check each place, type and length against the device's manual.
 Everything is read-only until you give it access: write.`;

export async function writeDraft(
  { name, vendor, base, match }: DraftHeading,
  placed: Entry[],
  unplaced: Entry[] = [],
): Promise<string> {
  const { Document, isScalar } = await import("yaml");
  const id =
    `${vendor ?? ""} ${name}`
      .toLowerCase()
      .match(/[a-z\d]+/g)
      ?.join("-")
      .slice(0, 56) ?? "device";
  const content = {
    ...{ deviceDefinition: DEFINITION_VERSION, id: `${id}-draft`, name, vendor, base },
    match: Object.values(match).some((value) => value !== undefined) ? match : undefined,
    parameters: named(placed),
    unplaced: unplaced.length > 0 ? named(unplaced) : undefined,
  };
  const document = new Document(JSON.parse(JSON.stringify(content)));
  const ident = document.getIn(["match", "identNumber"], true);
  if (isScalar(ident)) ident.format = "HEX";
  return Object.assign(document, { commentBefore: ADVICE }).toString();
}

function named(entries: Entry[]): Record<string, unknown> {
  const all = new Map<string, unknown>();
  const counts = new Map<string, number>();
  for (const [text, fields] of entries) {
    const plain = text
      .replace(/\W+/g, "_")
      .replace(/^(?![A-Za-z])|^(?=IM\d|API\d)/, "P")
      .slice(0, 58);
    let name = plain;
    let count = counts.get(plain) ?? 1;
    while (all.has(name)) name = `${plain}_${++count}`;
    counts.set(plain, count);
    all.set(name, fields);
  }
  return Object.fromEntries(all);
}

/** A document tells no offset, so of several items in one record, none is placed. */
export function itemEntries(items: FdtItem[]): { placed: Entry[]; unplaced: Entry[] } {
  const places = items.map(({ address = "" }) =>
    /^API0SLOT(\d{1,3})INDEX(\d{1,3})$/i.exec(address)?.slice(1).map(Number),
  );
  const counts = new Map<string, number>();
  for (const place of places) counts.set(String(place), (counts.get(String(place)) ?? 0) + 1);
  const entries = items.map((item, at) => {
    const { name, label, unit, range, enumeration, byteLength, writable, address } = item;
    const [slot, index] = places[at] ?? [];
    const type = typeOf(item);
    const isString = type?.endsWith("String");
    const limit = 2 ** (8 * (byteLength ?? 0));
    const fits = (value: number): boolean =>
      type === "Float" || (type?.startsWith("U") ? value >= 0 && value < limit : Math.abs(value) < limit / 2);
    const placed =
      type !== undefined && Math.max(slot ?? 255, index ?? 255) < 255 && counts.get(String(places[at])) === 1;
    const keeps = (values: number[]): boolean => !placed || (!isString && values.every(fits));
    const fields = {
      ...{ label, slot, index, type: type ?? item.dataType, length: isString || !type ? byteLength : undefined, unit },
      range: range && range.min <= range.max && keeps([range.min, range.max]) ? range : undefined,
      enumeration:
        enumeration.length > 0 && type !== "Float" && keeps(enumeration.map(([value]) => value))
          ? Object.fromEntries(enumeration)
          : undefined,
      ...(!placed && { legacyAddress: address, legacyAccess: writable ? "write" : "read" }),
    };
    return { placed, entry: [name, fields] satisfies Entry };
  });
  return {
    placed: entries.filter(({ placed }) => placed).map(({ entry }) => entry),
    unplaced: entries.filter(({ placed }) => !placed).map(({ entry }) => entry),
  };
}

function typeOf({ dataType = "", byteLength = 0 }: FdtItem): (typeof TYPES)[number] | undefined {
  if (dataType === "float") return "Float";
  if (/^(ascii|binary|hexString)$/.test(dataType))
    return byteLength < 1 || byteLength > 240 ? undefined : dataType === "ascii" ? "VisibleString" : "OctetString";
  const name = `${/^(unsigned|enumerator|bitEnumerator|byte)$/.test(dataType) ? "Unsigned" : dataType === "int" ? "Integer" : ""}${8 * byteLength}`;
  return TYPES.find((type) => type === name);
}

/** Bytes tell no type, but for text. */
export function recordEntry(place: { slot?: number; block?: string; index: number }, data: Uint8Array): Entry {
  const isText = data.length >= 8 && data.every((byte) => byte >= 0x20 && byte < 0x7f);
  const value = isText
    ? { type: "VisibleString", default: Buffer.from(data).toString().trimEnd() }
    : { type: "OctetString", default: toHex(data) };
  const where = place.block === undefined ? `SLOT${place.slot!}` : place.block.replace(".", "");
  return [`${where}_INDEX${place.index}`, { ...place, type: value.type, length: data.length, default: value.default }];
}
