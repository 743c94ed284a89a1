import { FieldframeError } from "../../base/errors";
import type { XmlElement } from "../../base/xml";
import type { Ranges } from "./model";

const NUMBER = /^\s*([-+]?\d+|0x[\da-f]+)\s*$/i;
const NO_RANGES: Ranges = [];

/** The bytes of each data type that has a fixed length. */
// prettier-ignore
export const TYPE_LENGTHS: ReadonlyMap<string, number> = new Map(Object.entries({
  Boolean: 1, Integer8: 1, Integer16: 2, Integer32: 4, Integer64: 8, Unsigned8: 1, Unsigned16: 2, Unsigned32: 4,
  Unsigned64: 8, Float32: 4, Float64: 8, Date: 7, "TimeOfDay with date indication": 6,
  "TimeOfDay without date indication": 4, "TimeDifference with date indication": 6,
  "TimeDifference without date indication": 4, NetworkTime: 8, NetworkTimeDifference: 8, F_MessageTrailer4Byte: 4,
  F_MessageTrailer5Byte: 5, "Float32+Unsigned8": 5, "Float32+Status8": 5, "Unsigned8+Unsigned8": 2,
  "OctetString2+Unsigned8": 3, Unsigned16_S: 2, Integer16_S: 2, Unsigned8_S: 1, N2: 2, N4: 4, V2: 2, L2: 2, R2: 2, T2: 2,
  T4: 4, D2: 2, E2: 2, C4: 4, X2: 2, X4: 4,
}));

export function invalid({ line }: XmlElement, reason: string): FieldframeError {
  return new FieldframeError("gsdml.invalid", `Line ${line}: ${reason}.`, { line });
}

export function numberOf(element: XmlElement, attribute: string, ifAbsent?: number): number {
  const text = element.attributes[attribute];
  if (text === undefined && ifAbsent !== undefined) return ifAbsent;
  if (text !== undefined && NUMBER.test(text)) return Number(text);
  throw invalid(
    element,
    text === undefined ? `${element.name} has no ${attribute}` : `${attribute} is no number: "${text.slice(0, 40)}"`,
  );
}

export function flagOf({ attributes }: XmlElement, attribute: string, ifAbsent: boolean): boolean {
  const text = attributes[attribute];
  return text === undefined ? ifAbsent : text === "true" || text === "1";
}

/** `1 3..7 -5..-2`. */
export function rangesOf(element: XmlElement, ...attributes: string[]): Ranges {
  let ranges = NO_RANGES;
  for (const attribute of attributes) {
    const text = element.attributes[attribute]?.trim();
    if (!text) continue;
    const own = text.split(/\s+/).map((part) => {
      const dots = part.indexOf("..");
      const range =
        dots < 0
          ? ([Number(part), Number(part)] as const)
          : ([Number(part.slice(0, dots)), Number(part.slice(dots + 2))] as const);
      if (Number.isNaN(range[0] + range[1]))
        throw invalid(element, `${attribute} is no list of values: "${text.slice(0, 40)}"`);
      return range;
    });
    ranges = ranges.length === 0 ? own : [...ranges, ...own];
  }
  return ranges;
}

/** `0x00,0x01`. */
export function bytesOf(text: string): number[] {
  return text.split(",").flatMap((byte) => (byte.trim() === "" ? [] : Number(byte) & 0xff));
}
