// EDDL source text (IEC 61804-3). Text from a file or a device stands only in strings, and never in a comment or a name.
import { FDI_VERSION } from "../../sdk";
import type { ChannelDataType, FdiComponents, FdiProfile, FdiType, ParameterInfo } from "../../sdk";

export interface EddHeader {
  manufacturer: number;
  deviceType: number;
  deviceRevision: number;
}

type Lines = (string | undefined | false)[];

// prettier-ignore
const NUMBERS: Partial<Record<ChannelDataType | FdiType, [type: string, bytes: number]>> = {
  BOOL: ["UNSIGNED_INTEGER", 1], USINT: ["UNSIGNED_INTEGER", 1], UINT: ["UNSIGNED_INTEGER", 2], UDINT: ["UNSIGNED_INTEGER", 4],
  SINT: ["INTEGER", 1], INT: ["INTEGER", 2], DINT: ["INTEGER", 4],
  Byte: ["UNSIGNED_INTEGER", 1], UInt16: ["UNSIGNED_INTEGER", 2], UInt32: ["UNSIGNED_INTEGER", 4],
};
const ESCAPES: Record<string, string> = { "\n": "n", "\r": "r", "\t": "t" };
const USUAL_LENGTH = 32;

/** A bar would start a language code, and a preprocessor takes `??/` for a backslash. */
export function eddlString(text: string): string {
  const escaped = text.replace(/["\\|\n\r\t]/g, (mark) => `\\${ESCAPES[mark] ?? mark}`).replace(/\?(?=\?)/g, '?" "');
  return `"${escaped.replace(/[\p{Cc}\p{Cs}\u2028\u2029]/gu, "\ufffd")}"`;
}

function block(head: string, lines: Lines): string {
  const body = lines.flatMap((line) => (line ? line.split("\n") : [])).map((line) => `    ${line}`);
  return [head, "{", ...body, "}"].join("\n");
}

function list(head: string, items: string[]): string {
  return block(head, [items.join(",\n")]);
}

function source({ manufacturer, deviceType, deviceRevision }: EddHeader, items: string[]): string {
  const header = `MANUFACTURER ${manufacturer}, DEVICE_TYPE ${deviceType}, DEVICE_REVISION ${deviceRevision}, DD_REVISION 1`;
  return `${[`/* Written by Fieldframe, for FDI ${FDI_VERSION}. */`, header, ...items].join("\n\n")}\n`;
}

function typeOf({ dataType, length = USUAL_LENGTH, range, enumeration, bits }: Partial<ParameterInfo>): string {
  const [type, bytes = 1] = NUMBERS[dataType!] ?? [];
  const entries = (all: NonNullable<typeof bits>, value: (own: number) => number): string[] =>
    all.map((entry) => `{ ${value(entry.value)}, ${eddlString(entry.text)} }`);
  if (type && bits?.length)
    return list(
      `TYPE BIT_ENUMERATED(${bytes})`,
      entries(bits, (bit) => 2 ** bit),
    );
  if (type === "UNSIGNED_INTEGER" && enumeration?.length && !range)
    return list(
      `TYPE ENUMERATED(${bytes})`,
      entries(enumeration, (value) => value),
    );
  if (!type && dataType !== "FLOAT") return `TYPE ${dataType === "ARRAY of USINT" ? "OCTET" : "ASCII"}(${length});`;
  const head = type ? `TYPE ${type}(${bytes})` : "TYPE FLOAT";
  return range ? block(head, [`MIN_VALUE ${range.min};`, `MAX_VALUE ${range.max};`]) : `${head};`;
}

function variable(name: string, info: ParameterInfo): string[] {
  const { id, label, address, kind, writable, unit, elements } = info;
  const own = block(`VARIABLE ${elements ? `${name}_element` : name}`, [
    `LABEL ${eddlString(label)};`,
    `HELP ${eddlString(address === undefined ? id : `${id} at ${address}`)};`,
    `CLASS ${kind === "dynamic" ? "DYNAMIC" : kind === "command" ? "SERVICE" : "CONTAINED"};`,
    `HANDLING ${writable ? "READ & WRITE" : "READ"};`,
    unit !== undefined && `CONSTANT_UNIT ${eddlString(unit)};`,
    typeOf(info),
  ]);
  if (!elements) return [own];
  return [
    own,
    block(`ARRAY ${name}`, [`LABEL ${eddlString(label)};`, `TYPE ${name}_element;`, `NUMBER_OF_ELEMENTS ${elements};`]),
  ];
}

/** Gives each text a name of its own. The prefix keeps it from being a keyword. */
function namer(prefix: string): (text: string) => string {
  const names = new Map<string, string>();
  const taken = new Set<string>();
  return (text) => {
    const plain = prefix + text.replace(/\W+/g, "_");
    let name = names.get(text) ?? plain;
    for (let count = 2; !names.has(text) && taken.has(name); count++) name = `${plain}_${count}`;
    names.set(text, name);
    taken.add(name);
    return name;
  };
}

function grouped(
  infos: readonly ParameterInfo[],
  keyOf: (info: ParameterInfo) => string | undefined,
): [string, ParameterInfo[]][] {
  const groups = new Map<string, ParameterInfo[]>();
  for (const info of infos) {
    const key = keyOf(info);
    if (key !== undefined) groups.set(key, [...(groups.get(key) ?? []), info]);
  }
  return [...groups];
}

export function deviceEdd(
  header: EddHeader,
  model: string,
  profile: FdiProfile,
  communicationProfile: string,
  infos: readonly ParameterInfo[],
): string {
  const [nameOf, menuOf] = [namer("p_"), namer("menu_")];
  const names = (some: readonly ParameterInfo[]): string[] => some.map(({ id }) => nameOf(id));
  const { protocol, protocolType } = profile.components.protocols.find(
    (each) => each.communicationProfile === communicationProfile,
  )!;
  const identification = Object.entries(profile.identification).map(([name, type]) => {
    const own =
      type === "ByteString"
        ? { dataType: "ARRAY of USINT" as const, length: 2 }
        : { dataType: type as ChannelDataType };
    return block(`VARIABLE ${name}`, [`LABEL ${eddlString(name)};`, "CLASS CONTAINED;", "HANDLING READ;", typeOf(own)]);
  });
  const menus = grouped(infos, ({ id }) => /^[^.]*(\.\d+(?=\.))?/.exec(id)![0]);
  const menu = (name: string, label: string, items: string[]): string =>
    block(`MENU ${name}`, [`LABEL ${eddlString(label)};`, list("ITEMS", items)]);
  const units = grouped(infos, ({ unitFrom }) => (infos.some(({ id }) => id === unitFrom) ? unitFrom : undefined));
  return source(header, [
    block("COMPONENT Device", [
      `LABEL ${eddlString(model)};`,
      "CAN_DELETE TRUE;",
      `PROTOCOL ${protocol};`,
      `CONNECTION_POINT ${protocolType}_Properties;`,
      "BYTE_ORDER BIG_ENDIAN;",
    ]),
    ...connectionPointData(profile.components, [protocolType]),
    ...identification,
    ...infos.flatMap((info) => variable(nameOf(info.id), info)),
    ...units.map(([from, users]) =>
      block(`UNIT unit_${nameOf(from)}`, [`${nameOf(from)} :`, names(users).join(",\n")]),
    ),
    menu("Identification", "Identification", Object.keys(profile.identification)),
    ...menus.map(([label, members]) => menu(menuOf(label), label, names(members))),
    menu("device_root_menu", model, ["Identification", ...menus.map(([label]) => menuOf(label))]),
  ]);
}

function connectionPointData({ variables, prefix }: FdiComponents, protocolTypes: string[], apart = false): string[] {
  const nameOf = (name: string): string => (apart ? `${prefix}_${name}` : name);
  return [
    ...Object.entries(variables).map(([name, type]) =>
      block(`VARIABLE ${nameOf(name)}`, [
        `LABEL ${eddlString(name)};`,
        "CLASS LOCAL;",
        "HANDLING READ & WRITE;",
        `TYPE ${type};`,
      ]),
    ),
    ...protocolTypes.map((type) =>
      block(`COLLECTION ${type}_Properties`, [
        block(
          "MEMBERS",
          Object.keys(variables).map((name) => `CONNECTION_POINT_${name.toUpperCase()}, ${nameOf(name)};`),
        ),
      ]),
    ),
  ];
}

function component(name: string, classification: string, more: Lines): string {
  return block(`COMPONENT ${name}`, [
    `LABEL ${eddlString(name.replaceAll("_", " "))};`,
    `CLASSIFICATION ${classification};`,
    ...more,
  ]);
}

/** A component, and its relation to the components below it. */
function parent(name: string, classification: string, children: string[], relation: Lines, more: Lines = []): string[] {
  return [
    component(name, classification, ["CAN_DELETE TRUE;", `COMPONENT_RELATIONS { ${name}_Relation }`, ...more]),
    block(`COMPONENT_RELATION ${name}_Relation`, [
      "RELATION_TYPE CHILD_COMPONENT;",
      list("COMPONENTS", children),
      ...relation,
    ]),
  ];
}

/** The server, and for each profile its communication device, service provider, connection points and networks. */
export function serverEdd(productUri: string, profiles: readonly FdiProfile[]): string {
  const ONE = ["MINIMUM_NUMBER 1;", "MAXIMUM_NUMBER 1;"];
  const made = (name: string): string => `${name} { AUTO_CREATE 1; }`;
  const items = profiles.flatMap(({ components }) => {
    const { prefix, protocols } = components;
    const addressing = `ADDRESSING { ${prefix}_${components.addressing} }`;
    const points = protocols.map(({ protocolType }) => `ConnectionPoint_${protocolType}`);
    return [
      ...parent(`${prefix}_Communication_Device`, "NETWORK_COMPONENT", [made(`${prefix}_Service_Provider`)], ONE),
      ...parent(
        `${prefix}_Service_Provider`,
        "NETWORK_COMMUNICATION_SERVICE_PROVIDER",
        [made(points[0]!)],
        [addressing, ...ONE],
        ["BYTE_ORDER BIG_ENDIAN;"],
      ),
      ...connectionPointData(
        components,
        protocols.map(({ protocolType }) => protocolType),
        true,
      ),
      ...protocols.flatMap(({ protocolType, protocol }, at) => [
        component(points[at]!, "NETWORK_CONNECTION_POINT", [
          "CAN_DELETE FALSE;",
          `PROTOCOL ${protocol};`,
          `CONNECTION_POINT ${protocolType}_Properties;`,
        ]),
        ...parent(`Network_${protocolType}`, "NETWORK", [points[at]!], [addressing]),
      ]),
    ];
  });
  const devices = profiles.map(({ components }) => `${components.prefix}_Communication_Device`);
  const server = parent(
    "Fieldframe_Communication_Server",
    "NETWORK_COMPONENT",
    devices,
    [],
    [`PRODUCT_URI ${eddlString(productUri)};`],
  );
  return source({ manufacturer: 0, deviceType: 0, deviceRevision: 1 }, [...server, ...items]);
}
