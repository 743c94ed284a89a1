import { readField, writeField, type DataType, type Field as Placed, type Value } from "../../base/data-types";
import { paddedString } from "../../base/text";
import {
  inRanges,
  type AccessPoint,
  type Field,
  type Gsdml,
  type Module,
  type ParameterRecord,
  type Submodule,
} from "./model";
import { bytesOf } from "./values";

const AS_IS = [
  "Integer8",
  "Integer16",
  "Integer32",
  "Unsigned8",
  "Unsigned16",
  "Unsigned32",
  "VisibleString",
  "Boolean",
];

/** Where a Ref lies. What JSON has no number for is taken as bytes. */
export function placeOf({ dataType, byteOffset, bitOffset, bitLength }: Field): Placed {
  const own = dataType.startsWith("Bit") ? "Unsigned32" : dataType === "Float32" ? "Float" : "OctetString";
  return {
    type: AS_IS.includes(dataType) ? (dataType as DataType) : own,
    bitPosition: 8 * byteOffset + bitOffset,
    bitLength,
  };
}

export function valueIn(data: Uint8Array, field: Field): Value | undefined {
  const placed = placeOf(field);
  return placed.bitPosition + placed.bitLength <= 8 * data.length ? readField(data, placed) : undefined;
}

/** Zeros, then each Const, then each Ref. A default that does not fit its field leaves those bytes as they are. */
export function defaultData({ length, constants, fields }: ParameterRecord): Uint8Array {
  const data = new Uint8Array(length);
  const put = (bytes: ArrayLike<number>, offset: number, most = length): void => {
    if (offset >= 0 && offset < length) data.set(Array.from(bytes).slice(0, Math.min(most, length - offset)), offset);
  };
  for (const { offset, bytes } of constants) put(bytes, offset);
  for (const field of fields) {
    const { defaultValue = "", byteOffset, bitLength, dataType } = field;
    const placed = placeOf(field);
    if (dataType === "VisibleString") put(paddedString(defaultValue, bitLength / 8), byteOffset);
    else if (dataType === "OctetString") put(bytesOf(defaultValue), byteOffset, bitLength / 8);
    else if (/64$/.test(dataType)) put(wide(dataType, defaultValue), byteOffset);
    else {
      try {
        writeField(data, new Uint8Array(length), placed, defaultValue === "true" || Number(defaultValue));
      } catch {
        continue;
      }
    }
  }
  return data;
}

function wide(dataType: string, text: string): Uint8Array {
  const bytes = Buffer.alloc(8);
  if (dataType === "Float64") bytes.writeDoubleBE(Number(text));
  else if (/^-?\d+$/.test(text)) bytes.writeBigUInt64BE(BigInt.asUintN(64, BigInt(text)));
  return bytes;
}

export interface Plugged {
  slot: number;
  moduleIdent: number;
  subslot: number;
  submoduleIdent: number;
}

/**
 * What the file says of each plugged submodule. Idents repeat within a file, so there may be several: those that the
 * access point allows in the slot, and that have this submodule.
 */
export function candidates(
  gsdml: Gsdml,
  all: readonly Plugged[],
  one: Plugged,
): { module: Module; submodule: Submodule | undefined }[] {
  const isHere = ({ identNumber, slots }: AccessPoint, { slot, moduleIdent }: Plugged): boolean =>
    identNumber === moduleIdent && inRanges(slots, slot);
  const heads = gsdml.accessPoints.filter((head) => all.some((plugged) => isHere(head, plugged)));
  const sameIdent = gsdml.modules.filter(({ identNumber }) => identNumber === one.moduleIdent);
  const allowed = sameIdent.filter(({ id }) =>
    heads.some(({ usable }) => usable.has(id) && (usable.get(id)!.length === 0 || inRanges(usable.get(id)!, one.slot))),
  );
  const own = heads.filter((head) => isHere(head, one));
  const found = (own.length > 0 ? own : allowed.length > 0 ? allowed : sameIdent).map((module) => {
    const same = module.submodules.filter(({ identNumber }) => identNumber === one.submoduleIdent);
    return { module, submodule: same.find(({ subslots }) => inRanges(subslots, one.subslot)) ?? same[0] };
  });
  const whole = found.filter(({ submodule }) => submodule);
  return whole.length > 0 ? whole : found;
}
