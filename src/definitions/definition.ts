// A device definition (docs/definitions.md). schemas/json has the same as a JSON Schema.
import * as v from "valibot";
import { DATA_TYPES, integerRange, isInteger, writeField, type Field } from "../base/data-types";
import { FieldframeError } from "../base/errors";
import { compilePattern } from "../base/patterns";
import { decodeText } from "../base/text";
import { fields, oneOf, validate } from "../base/validate";
import { parseYaml, versionText, wholeText as whole } from "../base/yaml";
import { MAX_RECORD_LENGTH } from "../profibus/dpv1/pdu";

export const DEFINITION_VERSION = 1;
// prettier-ignore
export const TYPES = [
  "Boolean", "Integer8", "Integer16", "Integer32", "Unsigned8", "Unsigned16", "Unsigned32", "Float", "VisibleString", "OctetString",
] as const;

const text = v.optional(v.string("must be text"));
const number = v.pipe(
  v.string(),
  v.regex(/^[-+]?(0x[\da-f]+|(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?)$/i, "must be a number"),
  v.transform(Number),
  v.finite("must be a number"),
);
const word = v.optional(whole(0, 0xffff));

const parameterSchema = fields({
  label: text,
  slot: v.optional(whole(0, 254)),
  block: v.optional(
    v.pipe(v.string(), v.regex(/^[A-Za-z]+\.[1-9]\d{0,2}$/, "must be a block such as TransducerBlock.1")),
  ),
  index: whole(0, 254),
  offset: v.optional(whole(0, MAX_RECORD_LENGTH - 1), "0"),
  type: oneOf(TYPES),
  length: v.optional(whole(1, MAX_RECORD_LENGTH)),
  bit: v.optional(whole(0, 7)),
  bits: v.optional(whole(1, 8)),
  unit: text,
  enumeration: v.optional(
    v.record(v.pipe(v.string(), v.regex(/^-?\d+$|^0x[\da-f]+$/i, "must be a whole number")), v.string()),
  ),
  range: v.optional(fields({ min: number, max: number })),
  access: v.optional(oneOf(["read", "write"]), "read"),
  kind: v.optional(oneOf(["configuration", "operation", "identification", "dynamic", "command"])),
  default: text,
});

const definitionSchema = fields({
  deviceDefinition: versionText(DEFINITION_VERSION),
  id: v.pipe(v.string(), v.regex(/^[a-z\d][a-z\d-]{0,63}$/, "must be lower-case letters, digits and hyphens")),
  name: v.string("must be text"),
  vendor: v.optional(v.string("must be text"), ""),
  base: v.optional(oneOf(["gsd", "pa"]), "gsd"),
  match: v.optional(
    fields({ identNumber: word, manufacturerId: word, orderId: text, deviceId: text, softwareRevision: text }),
  ),
  parameters: v.record(
    v.pipe(v.string(), v.regex(/^(?!IM\d|API\d)[A-Za-z]\w{0,63}$/, "must be a name of letters, digits and _")),
    parameterSchema,
  ),
  /** What a draft could not place. */
  unplaced: v.optional(v.record(v.string(), v.unknown())),
});

export interface DefinedParameter extends v.InferOutput<typeof parameterSchema> {
  id: string;
  /** Within its record. */
  field: Field;
}

/** The parameters that are read and written together. */
export interface DefinedRecord {
  slot: number | undefined;
  block: string | undefined;
  /** Relative, if it is in a block. */
  index: number;
  parameters: DefinedParameter[];
}

export interface Definition extends Omit<v.InferOutput<typeof definitionSchema>, "parameters"> {
  records: DefinedRecord[];
}

export function isDefinition(bytes: Uint8Array): boolean {
  return /^(?:[^\S\r\n\u2028\u2029]|\{)*["']?deviceDefinition["']?\s*:/m.test(decodeText(bytes.subarray(0, 20_000)));
}

export function parseDefinition(bytes: Uint8Array): Definition {
  const { parameters, ...definition } = validate(
    definitionSchema,
    parseYaml(bytes, "definition.invalid"),
    "definition.invalid",
    "The definition",
  );
  const records = new Map<string, DefinedRecord>();
  for (const [name, stated] of Object.entries(parameters)) {
    const { slot, block, index } = stated;
    const parameter = { ...stated, id: block === undefined ? name : `${block}.${name}`, field: fieldOf(name, stated) };
    const key = `${block ?? slot!} ${index}`;
    const record = records.get(key) ?? { slot, block, index, parameters: [] };
    check(name, parameter, record.parameters, definition.base);
    records.set(key, { ...record, parameters: [...record.parameters, parameter] });
  }
  const all = [...records.values()];
  // That refuses a default that its type cannot hold.
  all.forEach(defaultData);
  return { ...definition, records: all };
}

export function checkPatterns({ match = {} }: Definition): void {
  for (const [name, pattern] of Object.entries(match))
    if (typeof pattern === "string") compilePattern(pattern, `The definition: match.${name}`);
}

export function kindOf({ kind, access }: DefinedParameter): NonNullable<DefinedParameter["kind"]> {
  return kind ?? (access === "write" ? "configuration" : "dynamic");
}

export function defaultData({ parameters }: DefinedRecord): Uint8Array {
  const data = new Uint8Array(
    Math.max(...parameters.map(({ field }) => Math.ceil((field.bitPosition + field.bitLength) / 8))),
  );
  for (const {
    id,
    field,
    default: stated = field.type === "VisibleString" ? "" : undefined,
    enumeration = {},
  } of parameters) {
    if (stated === undefined) continue;
    const named = Object.keys(enumeration).find((key) => enumeration[key] === stated) ?? stated;
    const value =
      field.type === "VisibleString"
        ? stated.padEnd(field.bitLength / 8)
        : field.type === "OctetString"
          ? stated
          : field.type === "Boolean"
            ? /^(true|1)$/i.test(named)
            : Number(named);
    try {
      writeField(data, new Uint8Array(data.length), field, Number.isNaN(value) ? named : value);
    } catch (error) {
      throw invalid(id, `has a default that it cannot hold. ${(error as Error).message.replace(/\.$/, "")}`);
    }
  }
  return data;
}

function invalid(name: string, reason: string): FieldframeError {
  return new FieldframeError("definition.invalid", `The definition: ${name} ${reason}.`);
}

function fieldOf(name: string, { type, offset, length, bit, bits }: v.InferOutput<typeof parameterSchema>): Field {
  const { bytes } = DATA_TYPES[type];
  if ((bytes === undefined) === (length === undefined))
    throw invalid(name, bytes === undefined ? "needs a length" : "has a length, which only a string takes");
  if (bit === undefined && bits === undefined)
    return { type, bitPosition: 8 * offset, bitLength: 8 * (bytes ?? length!) };
  const [first, count] = [bit ?? 0, bits ?? 1];
  if (bytes !== 1 || first + count > 8)
    throw invalid(name, "has a bit field, which lies within one byte, and is Boolean, Unsigned8 or Integer8");
  return { type, bitPosition: 8 * offset + first, bitLength: count };
}

function check(name: string, parameter: DefinedParameter, others: DefinedParameter[], base: string): void {
  const { slot, block, field, range, enumeration, access } = parameter;
  const end = (each: Field): number => each.bitPosition + each.bitLength;
  if ((slot === undefined) === (block === undefined)) throw invalid(name, "needs a slot or a block, and not both");
  if (block !== undefined && base !== "pa") throw invalid(name, "is in a block, which needs base: pa");
  if (end(field) > 8 * MAX_RECORD_LENGTH) throw invalid(name, `ends beyond the ${MAX_RECORD_LENGTH} bytes of a record`);
  const overlapped = others.find(
    (other) => field.bitPosition < end(other.field) && other.field.bitPosition < end(field),
  );
  if (overlapped) throw invalid(name, `overlaps ${overlapped.id}`);
  // A record goes back whole, so writing its neighbour would give the command again.
  const clash = others.find(
    (other) =>
      [parameter, other].some((each) => each.kind === "command") &&
      access === "write" &&
      other.access === "write" &&
      other.kind !== parameter.kind,
  );
  if (clash) throw invalid(name, `shares its record with ${clash.id}, and one of them is a command`);
  if (access === "read" && ["configuration", "operation", "command"].includes(kindOf(parameter)))
    throw invalid(name, `is of the kind ${kindOf(parameter)}, which needs access: write`);
  if ((enumeration && !isInteger(field.type)) || (range && !isInteger(field.type) && field.type !== "Float"))
    throw invalid(name, "has an enumeration or a range, which its type does not take");
  const [min, max] = isInteger(field.type) ? integerRange(field) : [-Infinity, Infinity];
  const values = [...Object.keys(enumeration ?? {}).map(Number), ...(range ? [range.min, range.max] : [])];
  if (values.some((value) => value < min || value > max) || (range && range.min > range.max))
    throw invalid(name, `has values that are not within ${min} to ${max}, in order`);
}
