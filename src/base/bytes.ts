import { FieldframeError } from "./errors";

export const NO_BYTES: Uint8Array = new Uint8Array(0);

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function toHex(bytes: Uint8Array): string {
  return asBuffer(bytes).toString("hex");
}

/** For messages: `68 05 05`. */
export function spacedHex(bytes: Uint8Array): string {
  return toHex(bytes)
    .replace(/..(?!$)/g, "$& ")
    .toUpperCase();
}

/** For messages: `0x806A`. */
export function hexNumber(value: number, digits = 2): string {
  return `0x${value.toString(16).toUpperCase().padStart(digits, "0")}`;
}

/** Either case, with or without spaces between bytes. A space inside a byte is refused: `1 2` is not `12`. */
export function fromHex(text: string, field = "data"): Uint8Array {
  const stray = /[^0-9a-f\s]/i.exec(text);
  if (stray) {
    const found = `${JSON.stringify(stray[0])} at position ${stray.index + 1}`;
    throw new FieldframeError("hex.invalid", `${field} must be hex digits such as "0a 1f", but has ${found}.`);
  }
  const groups = text.split(/\s+/);
  const odd = groups.find((group) => group.length % 2 === 1);
  if (odd !== undefined) {
    const found = `an odd number of hex digits in "${odd.slice(0, 40)}"`;
    throw new FieldframeError("hex.invalid", `${field} has ${found}. Write two digits for each byte.`);
  }
  return Buffer.from(groups.join(""), "hex");
}

export function concat(...parts: readonly (Uint8Array | readonly number[])[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, at) => byte === b[at]);
}

export function u16(value: number): [number, number] {
  return [(value >> 8) & 0xff, value & 0xff];
}

export function u32(value: number): [number, number, number, number] {
  return [...u16(value >>> 16), ...u16(value)];
}

/** A big-endian cursor, and the only part of a decoder that knows about bounds. */
export class Reader {
  offset = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly what: string,
  ) {}

  get remaining(): number {
    return this.bytes.length - this.offset;
  }

  take(count: number): Uint8Array {
    this.need(count);
    return this.bytes.subarray(this.offset, (this.offset += count));
  }

  rest(): Uint8Array {
    return this.take(this.remaining);
  }

  u8(): number {
    this.need(1);
    return this.bytes[this.offset++]!;
  }

  u16(): number {
    return this.u8() * 0x100 + this.u8();
  }

  u32(): number {
    return this.u16() * 0x10000 + this.u16();
  }

  expect(field: string, wanted: number): void {
    const found = this.u8();
    if (found !== wanted) throw this.malformed(`${field} is ${hexNumber(found)}, expected ${hexNumber(wanted)}`);
  }

  end(): void {
    if (this.remaining > 0) throw this.malformed(`${this.remaining} bytes are left over at offset ${this.offset}`);
  }

  malformed(reason: string): FieldframeError {
    return new FieldframeError("wire.malformed", `${this.what} is malformed: ${reason} (${spacedHex(this.bytes)}).`);
  }

  private need(count: number): void {
    if (count <= this.remaining) return;
    const reason = `it has ${this.bytes.length} bytes and needs ${this.offset + count}`;
    throw new FieldframeError("wire.truncated", `${this.what} is too short: ${reason} (${spacedHex(this.bytes)}).`);
  }
}
