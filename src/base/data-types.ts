import { asBuffer, concat, fromHex, toHex, u16, u32 } from "./bytes";
import { FieldframeError } from "./errors";
import { fitsFloat, shortestFloat } from "./float";
import { paddedString, visibleString } from "./text";

/** The big-endian data types that the fieldbuses share: the code that description files use, and the bytes. A string has any length. */
export const DATA_TYPES = {
  Boolean: { code: 1, bytes: 1 },
  Integer8: { code: 2, bytes: 1 },
  Integer16: { code: 3, bytes: 2 },
  Integer32: { code: 4, bytes: 4 },
  Unsigned8: { code: 5, bytes: 1 },
  Unsigned16: { code: 6, bytes: 2 },
  Unsigned32: { code: 7, bytes: 4 },
  Float: { code: 8, bytes: 4 },
  VisibleString: { code: 9, bytes: undefined },
  OctetString: { code: 10, bytes: undefined },
  Date: { code: 11, bytes: 7 },
  TimeOfDay: { code: 12, bytes: 6 },
  TimeDifference: { code: 13, bytes: 6 },
} as const;

export type DataType = keyof typeof DATA_TYPES;

/** A float that is not finite is its name, since JSON has no other way to say it. */
export type Value = number | boolean | string;

/** Where a value lies in cyclic data. A field shorter than its type lies within one byte, or starts at one. */
export interface Field {
  type: DataType;
  bitPosition: number;
  bitLength: number;
}

const DAY_MS = 86_400_000;
const EPOCH_1984_MS = Date.UTC(1984, 0, 1);

export function isInteger(type: DataType): boolean {
  return /^(Integer|Unsigned)/.test(type);
}

export function integerRange({ type, bitLength }: Field): [min: number, max: number] {
  const count = 2 ** bitLength;
  return type.startsWith("Integer") ? [-count / 2, count / 2 - 1] : [0, count - 1];
}

/** The whole bytes that a field touches. Taken as one big-endian number, they hold it from bit `shift` upward. */
function span({ bitPosition, bitLength }: Field): { start: number; length: number; shift: number } {
  const shift = bitPosition % 8;
  return { start: bitPosition >> 3, length: Math.ceil((shift + bitLength) / 8), shift };
}

export function readField(data: Uint8Array, field: Field): Value {
  const { start, length, shift } = span(field);
  const bytes = asBuffer(data.subarray(start, start + length));
  switch (field.type) {
    case "OctetString":
      return toHex(bytes);
    case "VisibleString":
      return visibleString(bytes);
    case "Float":
      return shortestFloat(bytes.readFloatBE());
    case "Date":
      return readDate(bytes);
    case "TimeOfDay":
      return localTime(EPOCH_1984_MS + readTimeDifference(bytes));
    case "TimeDifference":
      return readTimeDifference(bytes);
    default: {
      const bits = Math.floor(bytes.readUIntBE(0, length) / 2 ** shift) % 2 ** field.bitLength;
      if (field.type === "Boolean") return bits !== 0;
      return bits > integerRange(field)[1] ? bits - 2 ** field.bitLength : bits;
    }
  }
}

/** Writes the value into `data`, and marks in `mask` the bits that are the field's. */
export function writeField(data: Uint8Array, mask: Uint8Array, field: Field, value: unknown): void {
  const { start, length, shift } = span(field);
  const own = Buffer.alloc(length, 0xff);
  let bytes: Uint8Array;
  if (field.type === "Boolean" || isInteger(field.type)) {
    const count = 2 ** field.bitLength;
    const number = Buffer.alloc(length);
    number.writeUIntBE(((integerOf(field, value) + count) % count) * 2 ** shift, 0, length);
    own.writeUIntBE((count - 1) * 2 ** shift, 0, length);
    bytes = number;
  } else {
    bytes = encodeWhole(field.type, length, value);
  }
  bytes.forEach((byte, at) => {
    data[start + at] = (data[start + at]! & ~own[at]!) | byte;
    mask[start + at]! |= own[at]!;
  });
}

function refuse(value: unknown, allowed: string): FieldframeError {
  return new FieldframeError("value.invalid", `The value must be ${allowed}, got ${JSON.stringify(value)}.`);
}

function integerOf(field: Field, value: unknown): number {
  if (field.type === "Boolean") {
    if (typeof value === "boolean" || value === 0 || value === 1) return value ? 2 ** field.bitLength - 1 : 0;
    throw refuse(value, "true or false");
  }
  const [min, max] = integerRange(field);
  if (typeof value === "number" && Number.isInteger(value) && value >= min && value <= max) return value;
  throw refuse(value, `a whole number from ${min} to ${max}`);
}

function encodeWhole(type: DataType, length: number, value: unknown): Uint8Array {
  if (type === "Float") {
    if (!fitsFloat(value)) throw refuse(value, 'a number that fits 32 bits, "NaN", "Infinity" or "-Infinity"');
    const bytes = Buffer.alloc(length);
    bytes.writeFloatBE(Number(value));
    return bytes;
  }
  if (type === "TimeDifference") return encodeTimeDifference(value, value, "a whole number of milliseconds");
  if (typeof value !== "string") throw refuse(value, "a text");
  if (type === "OctetString") {
    const bytes = fromHex(value, "value");
    if (bytes.length !== length) throw refuse(value, `${length} bytes in hex`);
    return bytes;
  }
  if (type === "VisibleString") {
    if (value.length > length || /[^\x20-\x7e]/.test(value)) throw refuse(value, `up to ${length} ASCII characters`);
    return paddedString(value, length);
  }
  const time = new Date(`${value}Z`);
  const form = 'a time without a zone, such as "2026-01-31T12:00:00.000"';
  if (type === "TimeOfDay") return encodeTimeDifference(time.getTime() - EPOCH_1984_MS, value, `${form}, from 1984`);
  const year = time.getUTCFullYear();
  if (!(year >= 2000 && year <= 2099)) throw refuse(value, `${form}, from 2000 to 2099`);
  const day = ((time.getUTCDay() || 7) << 5) | time.getUTCDate();
  const milliseconds = time.getUTCSeconds() * 1000 + time.getUTCMilliseconds();
  return concat(u16(milliseconds), [time.getUTCMinutes(), time.getUTCHours(), day, time.getUTCMonth() + 1, year % 100]);
}

function encodeTimeDifference(ms: unknown, stated: unknown, allowed: string): Uint8Array {
  if (typeof ms !== "number" || !Number.isInteger(ms) || ms < 0 || ms >= 0x10000 * DAY_MS)
    throw refuse(stated, allowed);
  return concat(u32(ms % DAY_MS), u16(Math.floor(ms / DAY_MS)));
}

/** Milliseconds in 28 bits, then days. */
function readTimeDifference(bytes: Buffer): number {
  return (bytes.readUInt32BE() & 0x0fffffff) + bytes.readUInt16BE(4) * DAY_MS;
}

/** Milliseconds of the minute, minute, hour, weekday and day, month, year. */
function readDate(bytes: Buffer): string {
  const [, , minute = 0, hour = 0, day = 0, month = 0, year = 0] = bytes;
  const minuteMs = Date.UTC(2000 + (year & 0x7f), (month & 0x3f) - 1, day & 0x1f, hour & 0x1f, minute & 0x3f);
  return localTime(minuteMs + bytes.readUInt16BE());
}

/** A device's clock knows no time zone. */
function localTime(ms: number): string {
  return new Date(ms).toISOString().slice(0, -1);
}
