import { NO_BYTES, spacedHex } from "../../base/bytes";
import { FieldframeError } from "../../base/errors";

/**
 * SD1  10 DA SA FC FCS 16
 * SD2  68 LE LEr 68 DA SA FC [DSAP] [SSAP] data FCS 16
 * SD3  A2 DA SA FC (8 bytes, SAPs included) FCS 16
 * SD4  DC DA SA
 * SC   E5
 *
 * DA and SA are the destination and source address, FC the frame control. A missing SAP means the default SAP.
 */
export type Telegram = DataTelegram | Token | ShortAck;

export interface DataTelegram {
  kind: "data";
  da: number;
  sa: number;
  fc: number;
  dsap?: number;
  ssap?: number;
  data: Uint8Array;
  /** SD3 and not SD2, where the length allows. Every station takes SD2, so a master has no need of it. */
  fixedLength?: boolean;
}

export interface Token {
  kind: "token";
  da: number;
  sa: number;
}

export interface ShortAck {
  kind: "ack";
}

const [SD1, SD2, SD3, SD4, SC, ED] = [0x10, 0x68, 0xa2, 0xdc, 0xe5, 0x16];
const EXTENSION = 0x80;
const MAX_LE = 249;

export const BITS_PER_CHARACTER = 11;
export const MAX_TELEGRAM_LENGTH = MAX_LE + 6;
export const MAX_DATA_UNIT = 244;

export const FC = { request: 0x40, fcb: 0x20, fcv: 0x10, function: 0x0f, stationType: 0x30 } as const;
export const RequestFunction = { sdnLow: 4, sdnHigh: 6, status: 9, srdLow: 12, srdHigh: 13 } as const;
export const ReplyFunction = { ok: 0, ue: 1, rr: 2, rs: 3, dl: 8, nr: 9, dh: 10, rdl: 12, rdh: 13 } as const;
export const StationType = { slave: 0x00, masterNotReady: 0x10, masterReady: 0x20, masterInRing: 0x30 } as const;

export function isRequest(telegram: DataTelegram): boolean {
  return (telegram.fc & FC.request) !== 0;
}

export function encodeTelegram(telegram: Telegram): Uint8Array {
  if (telegram.kind === "ack") return Uint8Array.of(SC);
  if (telegram.kind === "token") return Uint8Array.of(SD4, telegram.da, telegram.sa);
  const { da, sa, fc, dsap, ssap, data } = telegram;
  const le = 3 + Number(dsap !== undefined) + Number(ssap !== undefined) + data.length;
  if (le > MAX_LE) {
    throw new FieldframeError("wire.malformed", `${data.length} bytes are ${le - MAX_LE} too many for one telegram.`);
  }
  const sd = le === 3 ? SD1 : le === 11 && telegram.fixedLength ? SD3 : SD2;
  const start = sd === SD2 ? 4 : 1;
  const bytes = Buffer.allocUnsafe(start + le + 2);
  bytes[0] = sd;
  if (sd === SD2) {
    bytes[1] = bytes[2] = le;
    bytes[3] = SD2;
  }
  let at = start;
  bytes[at++] = dsap === undefined ? da : da | EXTENSION;
  bytes[at++] = ssap === undefined ? sa : sa | EXTENSION;
  bytes[at++] = fc;
  if (dsap !== undefined) bytes[at++] = dsap;
  if (ssap !== undefined) bytes[at++] = ssap;
  bytes.set(data, at);
  bytes[start + le] = checksum(bytes, start, start + le);
  bytes[start + le + 1] = ED;
  return bytes;
}

export const INCOMPLETE = 0;
export const INVALID = -1;

/** The length of the sound telegram at `offset`. Noise is common and cheap to meet, so this does not throw. */
export function measureTelegram(bytes: Uint8Array, offset: number): number {
  const have = bytes.length - offset;
  switch (bytes[offset]) {
    case undefined:
      return INCOMPLETE;
    case SC:
      return 1;
    case SD4:
      if (have < 3) return INCOMPLETE;
      return bytes[offset + 1]! < 127 && bytes[offset + 2]! < 127 ? 3 : INVALID;
    case SD1:
      return measureBody(bytes, offset, 1, 3);
    case SD3:
      return measureBody(bytes, offset, 1, 11);
    case SD2: {
      if (have < 4) return INCOMPLETE;
      const le = bytes[offset + 1]!;
      if (le < 4 || le > MAX_LE || bytes[offset + 2] !== le || bytes[offset + 3] !== SD2) return INVALID;
      return measureBody(bytes, offset, 4, le);
    }
    default:
      return INVALID;
  }
}

function measureBody(bytes: Uint8Array, offset: number, header: number, le: number): number {
  const start = offset + header;
  const end = start + le;
  if (end + 2 > bytes.length) return INCOMPLETE;
  if (bytes[end + 1] !== ED || bytes[end] !== checksum(bytes, start, end)) return INVALID;
  const saps = (bytes[start]! >> 7) + (bytes[start + 1]! >> 7);
  return le > 3 && le < 3 + saps ? INVALID : header + le + 2;
}

/** Takes apart bytes that `measureTelegram` has found sound. */
export function readTelegram(bytes: Uint8Array): Telegram {
  const sd = bytes[0];
  if (sd === SC) return { kind: "ack" };
  if (sd === SD4) return { kind: "token", da: bytes[1]!, sa: bytes[2]! };
  let at = sd === SD2 ? 4 : 1;
  const da = bytes[at++]!;
  const sa = bytes[at++]!;
  const fc = bytes[at++]!;
  const dsap = sd !== SD1 && da & EXTENSION ? bytes[at++] : undefined;
  const ssap = sd !== SD1 && sa & EXTENSION ? bytes[at++] : undefined;
  const data = at < bytes.length - 2 ? bytes.subarray(at, bytes.length - 2) : NO_BYTES;
  const fixedLength = sd === SD3 ? true : undefined;
  return { kind: "data", da: da & ~EXTENSION, sa: sa & ~EXTENSION, fc, dsap, ssap, data, fixedLength };
}

export function decodeTelegram(bytes: Uint8Array): Telegram {
  const length = measureTelegram(bytes, 0);
  if (length === INCOMPLETE)
    throw new FieldframeError("wire.truncated", `The telegram is cut short: ${spacedHex(bytes)}`);
  if (length !== bytes.length) throw new FieldframeError("wire.malformed", `Not a sound telegram: ${spacedHex(bytes)}`);
  return readTelegram(bytes);
}

function checksum(bytes: Uint8Array, start: number, end: number): number {
  let sum = 0;
  for (let at = start; at < end; at++) sum += bytes[at]!;
  return sum & 0xff;
}
