import { concat, Reader } from "../base/bytes";

export const FrameType = { request: 2, response: 6 } as const;
export const PRIMARY_MASTER = 0x80;
/** Delimiter, long address, command, byte count and checksum. */
export const LONG_FRAME_OVERHEAD = 9;

const LONG_ADDRESS = 0x80;
const EXPANSION = 0x60;

/** Without preambles. The data of a response begin with its two status bytes. */
export interface HartFrame {
  type: number;
  /** One byte, or five. */
  address: Uint8Array;
  command: number;
  data: Uint8Array;
}

function checksum(bytes: Uint8Array): number {
  return bytes.reduce((sum, byte) => sum ^ byte, 0);
}

export function encodeFrame({ type, address, command, data }: HartFrame): Uint8Array {
  const body = concat([type | (address.length > 1 ? LONG_ADDRESS : 0)], address, [command, data.length], data);
  return concat(body, [checksum(body)]);
}

/** A record may be padded, so what follows the checksum is left in the reader. Some modules leave the checksum out. */
export function decodeFrame(reader: Reader): HartFrame {
  const delimiter = reader.u8();
  const address = reader.take(delimiter & LONG_ADDRESS ? 5 : 1);
  const expansion = reader.take((delimiter & EXPANSION) >> 5);
  const command = reader.u8();
  const data = reader.take(reader.u8());
  const sum = checksum(concat([delimiter, command, data.length], address, expansion, data));
  if (reader.remaining > 0) reader.expect("the HART checksum", sum);
  return { type: delimiter & 0x07, address, command, data };
}

/** The first two bits of an address name the master and tell of burst mode. */
export function sameDevice(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, at) => ((byte ^ b[at]!) & (at === 0 ? 0x3f : 0xff)) === 0);
}
