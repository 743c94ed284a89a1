import { concat, hexNumber, Reader, u16 } from "../base/bytes";
import { PRIMARY_MASTER } from "./frame";

export const Command = { identity: 0, tag: 13, longTag: 20, moreStatus: 48 } as const;
export const ResponseCode = { writeProtected: 7, busy: 32, delayed: 33, stillDelayed: 34, notImplemented: 64 } as const;
export const COMMUNICATION_ERROR = 0x80;

/** The universal commands that only read, with the most request data that each takes. With data, 48 clears a flag. */
const READS = new Map([
  ...[0, 1, 2, 3, 7, 8, 12, 13, 14, 15, 16, 20, 48].map((command) => [command, 0] as const),
  [9, 8],
  [11, 6],
  [21, 32],
]);

export function isReadCommand(command: number, data: Uint8Array): boolean {
  return data.length <= (READS.get(command) ?? -1);
}

/** The command was carried out all the same. */
export function isWarning(responseCode: number): boolean {
  return [8, 14, 30].includes(responseCode);
}

const RESPONSE_CODES = new Map([
  [2, "invalid selection"],
  [3, "a value is too large"],
  [4, "a value is too small"],
  [5, "too few data bytes"],
  [6, "a device-specific error"],
  [7, "the device is write-protected"],
  [16, "access is restricted"],
  [32, "the device is busy"],
  [33, "the response is delayed"],
  [34, "the response is still delayed"],
  [35, "the delayed response has died"],
  [36, "another delayed response is running"],
  [64, "the command is not implemented"],
]);

const DAMAGES = new Map([
  [0x01, "gap time-out"],
  [0x02, "buffer overflow"],
  [0x04, "time-out"],
  [0x08, "checksum"],
  [0x10, "framing"],
  [0x20, "overrun"],
  [0x40, "parity"],
]);

export function describeDamage(bits: number): string {
  return [...DAMAGES].flatMap(([bit, text]) => (bits & bit ? text : [])).join(", ") || hexNumber(bits);
}

export function describeResponseCode(code: number): string {
  if (code & COMMUNICATION_ERROR) return `the request arrived damaged (${describeDamage(code)})`;
  return `${RESPONSE_CODES.get(code) ?? "an error of this command"} (response code ${code})`;
}

export interface HartIdentity {
  /** In HART 5 and 6, the manufacturer and the device type. */
  expandedDeviceType: number;
  manufacturerId: number;
  hartRevision: number;
  deviceRevision: number;
  softwareRevision: number;
  hardwareRevision: number;
  deviceId: number;
}

/** The data of command 0: 12 bytes in HART 5, 17 in HART 6 and 22 in HART 7. */
export function decodeIdentity(data: Uint8Array): HartIdentity {
  const reader = new Reader(data, "The answer to HART command 0");
  reader.expect("its first byte", 254);
  const expandedDeviceType = reader.u16();
  reader.u8(); // preambles
  const [hartRevision, deviceRevision, softwareRevision, hardware] = [
    reader.u8(),
    reader.u8(),
    reader.u8(),
    reader.u8(),
  ];
  reader.u8(); // flags
  const deviceId = reader.u8() * 0x10000 + reader.u16();
  if (hartRevision >= 7) reader.take(5);
  const manufacturerId = hartRevision >= 7 ? reader.u16() : expandedDeviceType >> 8;
  const revisions = { hartRevision, deviceRevision, softwareRevision, hardwareRevision: hardware >> 3 };
  return { expandedDeviceType, manufacturerId, ...revisions, deviceId };
}

export function longAddress({ expandedDeviceType, deviceId }: HartIdentity): Uint8Array {
  return concat(u16((expandedDeviceType & 0x3fff) | (PRIMARY_MASTER << 8)), [deviceId >> 16], u16(deviceId));
}
