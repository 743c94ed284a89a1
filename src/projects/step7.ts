// The export of STEP 7 HW Config.
import { concat, fromHex, sameBytes } from "../base/bytes";
import { importFault, linesOf } from "./fault";

export interface Step7Symbol {
  direction: "input" | "output";
  offset: number;
  name: string;
  comment: string;
}

export interface Step7Module {
  slot: number;
  type: string;
  cfgData: Uint8Array | undefined;
  prmData: Uint8Array | undefined;
  reference: number | undefined;
  symbols: Step7Symbol[];
  /** It has settings in Siemens' own words, with no bytes behind them. */
  hasParameters: boolean;
}

export interface Step7Device {
  line: number;
  address: number;
  type: string;
  name: string;
  values: Values;
  /** All of User_Prm_Data. */
  prmData: Uint8Array | undefined;
  modules: Step7Module[];
}

/** A DP master system, or a PROFINET IO system. */
export interface Step7System {
  kind: "DP" | "IO";
  number: number;
  subnet: string | undefined;
  masterAddress: number | undefined;
  /** The subnet's. */
  values: Values;
  devices: Step7Device[];
}

type Values = Map<string, string>;

interface Section {
  header: string;
  line: number;
  flags: string[];
  body: string[];
}

const MAX_MODULES = 1000;
const STRING = /"((?:[^"]|"")*)"/g;
const HEADER = /^(STATION|SUBNET|RACK|(DP|IO)SUBSYSTEM)\b/i;

export function isStep7(text: string): boolean {
  return /^\s*FILEVERSION\s+"/i.test(text) || /^[ \t]*STATION\s+S7\w*\s*,/im.test(text.slice(0, 4000));
}

export function parseStep7(text: string): { station: string; systems: Step7System[] } {
  const sections = sectionsOf(text);
  const systems = new Map<string, Step7System>();
  const systemOf = (kind: string, number: string): Step7System => {
    const key = `${kind} ${Number(number)}`.toUpperCase();
    const fresh = {
      kind: kind.toUpperCase() as "DP" | "IO",
      number: Number(number),
      subnet: undefined,
      masterAddress: undefined,
      values: new Map(),
      devices: [],
    };
    return systems.get(key) ?? systems.set(key, fresh).get(key)!;
  };
  const subnets = new Map(
    sections
      .filter(({ header }) => /^SUBNET\b/i.test(header))
      .map((section) => [stringsOf(section.header)[0], valuesOf(section)]),
  );
  const devices = new Map<string, Step7Device>();
  let last: Step7Device | undefined;
  for (const section of sections) {
    for (const flag of section.flags) {
      const [, kind, number = "", address] =
        /^(?:MASTER|CONTROLLER)\s+(DP|IO)SUBSYSTEM\s+(\d+)(?:.*ADDRESS\s+(\d+))?/i.exec(flag) ?? [];
      const [subnet] = stringsOf(flag);
      if (kind)
        Object.assign(systemOf(kind, number), {
          subnet,
          masterAddress: address === undefined ? undefined : Number(address),
          values: subnets.get(subnet) ?? new Map(),
        });
    }
    const [, kind, number = "", address, slot, subslot] =
      /^(DP|IO)SUBSYSTEM\s+(\d+)\s*,\s*(?:DP|IO)ADDRESS\s+(\d+)\s*(?:,\s*SLOT\s+(\d+)\s*(,\s*SUBSLOT)?)?/i.exec(
        section.header,
      ) ?? [];
    last = kind
      ? place(devices, systemOf(kind, number), Number(address), slot, subslot !== undefined, section)
      : undefined;
  }
  if (last?.prmData && !isWhole(last))
    throw importFault(
      `the file ends before the last module of "${last.name}". It is cut short; export it again.`,
      last.line,
    );
  const station = sections.find(({ header }) => /^STATION\b/i.test(header));
  return { station: stringsOf(station?.header ?? "")[0] ?? "", systems: [...systems.values()] };
}

function place(
  devices: Map<string, Step7Device>,
  system: Step7System,
  address: number,
  slot: string | undefined,
  inSubslot: boolean,
  section: Section,
): Step7Device {
  const { header, line, body } = section;
  const [strings, values] = [stringsOf(header), valuesOf(section)];
  const [type = "", name = ""] = [strings[0], strings.at(-1)];
  const key = `${system.kind} ${system.number} ${address}`;
  const known = devices.get(key);
  if (slot === undefined) {
    if (known) throw importFault(`address ${address} is in system ${system.number} twice.`, line);
    const device = {
      line,
      address,
      type,
      name,
      values,
      prmData: bytesOf(values, "NORMSLAVE_PARAM_DATA", line),
      modules: [],
    };
    system.devices.push(device);
    devices.set(key, device);
    return device;
  }
  if (!known) throw importFault(`this is a module of address ${address}, which has no slave.`, line);
  if (inSubslot) return known;
  if (known.modules.length === MAX_MODULES)
    throw importFault(`"${known.name}" has more than ${MAX_MODULES} modules.`, line);
  const reference = values.get("NORMMODULE_REFERENCE");
  known.modules.push({
    slot: Number(slot),
    type,
    cfgData: bytesOf(values, "SLAVE_CFG_DATA", line),
    prmData: bytesOf(values, "NORMMODULE_PARAM_DATA", line),
    reference: reference === undefined ? undefined : Number(reference),
    symbols: body.flatMap(symbolOf),
    hasParameters: body.some((text) => /^PARAMETER$/i.test(text)),
  });
  known.modules.sort((a, b) => a.slot - b.slot);
  return known;
}

/** The slave's string ends with those of its modules. */
function isWhole({ prmData, modules }: Step7Device): boolean {
  const parts = concat(...modules.map((module) => module.prmData ?? []));
  return modules.length > 0 && sameBytes(prmData!.subarray(prmData!.length - parts.length), parts);
}

function sectionsOf(text: string): Section[] {
  const sections: Section[] = [];
  let open: Section | undefined;
  let depth = 0;
  for (const [at, raw] of linesOf(text).entries()) {
    const line = raw.trim();
    if (/^BEGIN$/i.test(line)) {
      open ??= { header: "", line: at + 1, flags: [], body: [] };
      depth++;
    } else if (depth > 0) {
      if (!/^END$/i.test(line)) open!.body.push(line);
      else if (--depth === 0) {
        sections.push(open!);
        open = undefined;
      }
    } else if (HEADER.test(line)) open = { header: line, line: at + 1, flags: [], body: [] };
    else if (open) open.flags.push(line);
    else if (line !== "" && sections.length > 0) open = { header: line, line: at + 1, flags: [], body: [] };
  }
  if (open && !open.header.startsWith("#"))
    throw importFault("this record has no END. The file is cut short; export it again.", open.line);
  return sections;
}

function stringsOf(text: string): string[] {
  return [...text.matchAll(STRING)].map(([, inner]) => inner!.replaceAll('""', '"'));
}

function valuesOf({ body }: Section): Values {
  return new Map(
    body.flatMap((line) =>
      /^\w+\s+"/.test(line) ? [[/^\w+/.exec(line)![0].toUpperCase(), stringsOf(line)[0] ?? ""] as const] : [],
    ),
  );
}

/** Its first two bytes are its length, low byte first. */
function bytesOf(values: Values, key: string, line: number): Uint8Array | undefined {
  const text = values.get(key);
  if (!text) return undefined;
  const bytes = /^([\da-f]{2}\s*)+$/i.test(text) ? fromHex(text) : undefined;
  if (bytes && bytes[0]! + 0x100 * bytes[1]! === bytes.length - 2) return bytes.subarray(2);
  throw importFault(`${key} of this record is damaged: it is not as many bytes in hex as its first two say.`, line);
}

function symbolOf(line: string): Step7Symbol[] {
  const [, letter, offset] = /^SYMBOL\s+([IEOQA])\s*,\s*(\d+)\s*,/i.exec(line) ?? [];
  const [name = "", comment = ""] = letter ? stringsOf(line) : [];
  return name === ""
    ? []
    : [{ direction: /[IE]/i.test(letter!) ? "input" : "output", offset: Number(offset), name, comment }];
}
