import { NO_BYTES, Reader } from "../../base/bytes";

/** One direction of a configuration identifier. */
export interface IoLength {
  bytes: number;
  /** Counted in words, which hints at 16-bit values. */
  words: boolean;
  consistent: boolean;
}

export interface Identifier {
  bytes: Uint8Array;
  input: IoLength | undefined;
  output: IoLength | undefined;
  /** Manufacturer-specific bytes of the special format; data type codes on some slaves. */
  vendorBytes: Uint8Array;
}

const NO_VENDOR_BYTES = 15;

/** Splits Chk_Cfg or Get_Cfg data into its identifiers, compact and special. */
export function decodeIdentifiers(cfgData: Uint8Array): Identifier[] {
  const reader = new Reader(cfgData, "The configuration");
  const identifiers: Identifier[] = [];
  while (reader.remaining > 0) {
    const start = reader.offset;
    const head = reader.u8();
    const compact = (head & 0x30) !== 0;
    const length = (wanted: number): IoLength | undefined => {
      if ((head & wanted) === 0) return undefined;
      return compact ? ioLength(head, 0x0f) : ioLength(reader.u8(), 0x3f);
    };
    const output = length(compact ? 0x20 : 0x80);
    const input = length(compact ? 0x10 : 0x40);
    const count = head & 0x0f;
    const vendorBytes = compact || count === NO_VENDOR_BYTES ? NO_BYTES : reader.take(count);
    identifiers.push({ bytes: cfgData.subarray(start, reader.offset), input, output, vendorBytes });
  }
  return identifiers;
}

function ioLength(byte: number, mask: number): IoLength {
  const words = (byte & 0x40) !== 0;
  return { bytes: ((byte & mask) + 1) * (words ? 2 : 1), words, consistent: (byte & 0x80) !== 0 };
}

export function ioLengths(cfgData: Uint8Array): { inputLength: number; outputLength: number } {
  let inputLength = 0;
  let outputLength = 0;
  for (const { input, output } of decodeIdentifiers(cfgData)) {
    inputLength += input?.bytes ?? 0;
    outputLength += output?.bytes ?? 0;
  }
  return { inputLength, outputLength };
}

/** A station may report its modules in another identifier format than the GSD's. */
export function sameLayout(a: Uint8Array, b: Uint8Array): boolean {
  const lengths = (cfgData: Uint8Array): string =>
    decodeIdentifiers(cfgData)
      .filter(({ input, output }) => input ?? output)
      .map(({ input, output }) => `${input?.bytes ?? 0}/${output?.bytes ?? 0}`)
      .join();
  return lengths(a) === lengths(b);
}
