import { asBuffer, Reader } from "../base/bytes";
import { shortestFloat } from "../base/float";
import { visibleString } from "../base/text";

export const DESCRIPTION_LENGTH = 46;
export const Identifier = { readOnly: 0x0200, resetOnly: 0x2000, array: 0x4000 } as const;

const FLOAT = 8;
/** By data type: its bits, and whether it has a sign. */
const INTEGERS = new Map<number, [bits: number, signed: boolean]>([
  [2, [8, true]],
  [3, [16, true]],
  [4, [32, true]],
  [5, [8, false]],
  [6, [16, false]],
  [7, [32, false]],
]);

export interface ParameterDescription {
  dataType: number;
  readOnly: boolean;
  resetOnly: boolean;
  array: boolean;
  /** Of an array, or the length of a string. */
  elements: number;
  name: string;
  limits: { min: number; max: number } | undefined;
}

/** The whole description, which subindex 0 gives. */
export function decodeDescription(bytes: Uint8Array): ParameterDescription {
  const reader = new Reader(bytes, "The parameter description");
  const identifier = reader.u16();
  const elements = reader.u16();
  reader.take(10); // standardisation factor, variable attribute, reserved
  const name = visibleString(reader.take(16));
  const dataType = identifier & 0xff;
  const [min, max] = [limit(dataType, reader.take(4)), limit(dataType, reader.take(4))];
  return {
    dataType,
    readOnly: (identifier & Identifier.readOnly) !== 0,
    resetOnly: (identifier & Identifier.resetOnly) !== 0,
    array: (identifier & Identifier.array) !== 0,
    elements,
    name,
    // A drive that states none leaves both at zero.
    limits: Number.isFinite(max - min) && min < max ? { min, max } : undefined,
  };
}

function limit(dataType: number, bytes: Uint8Array): number {
  if (dataType === FLOAT) return Number(shortestFloat(asBuffer(bytes).readFloatBE()));
  const [bits, signed] = INTEGERS.get(dataType) ?? [];
  if (bits === undefined) return NaN;
  const value = BigInt(asBuffer(bytes).readUInt32BE());
  return Number(signed ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value));
}
