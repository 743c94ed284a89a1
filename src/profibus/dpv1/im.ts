import { concat, Reader, u16 } from "../../base/bytes";
import { visibleString } from "../../base/text";

/** Identification and maintenance records are reached by writing a call to this index, and then reading it. */
export const CALL_INDEX = 255;
export const ImIndex = { im0: 65000, im1: 65001, im2: 65002, im3: 65003, im4: 65004, paIm0: 65016 } as const;
export const PA_PROFILE_ID = 0x9700;
export const IM_RECORD_LENGTH = 64;
export const IM_CALL_LENGTH = 4;
export const IM_HEADER_LENGTH = 10;

const CALL = 0x08;
const LAST_IM_INDEX = 65199;

export function encodeImCall(imIndex: number): Uint8Array {
  return concat([CALL, 0x00], u16(imIndex));
}

/** A call with nothing after it only selects the record for the next read. With a body, it writes. */
export function isImReadCall(index: number, data: Uint8Array): boolean {
  if (index !== CALL_INDEX || data.length !== IM_CALL_LENGTH || data[0] !== CALL || data[1] !== 0) return false;
  const imIndex = data[2]! * 0x100 + data[3]!;
  return imIndex >= ImIndex.im0 && imIndex <= LAST_IM_INDEX;
}

/** Positions a reader after the call and the vendor's header, having checked that this is the record asked for. */
function body(reply: Uint8Array, imIndex: number, name: string): Reader {
  const reader = new Reader(reply, name);
  reader.expect("the call", CALL);
  reader.u8();
  const found = reader.u16();
  if (found !== imIndex) throw reader.malformed(`it is record ${found}, not ${imIndex}`);
  reader.take(IM_HEADER_LENGTH);
  return reader;
}

export interface Im0 {
  manufacturerId: number;
  orderId: string;
  serialNumber: string;
  hardwareRevision: string;
  softwareRevision: string;
  revisionCounter: number;
  profileId: number;
  profileSpecificType: number;
  imVersion: string;
  imSupported: number;
}

export function decodeIm0(reply: Uint8Array): Im0 {
  return takeIm0(body(reply, ImIndex.im0, "I&M0"));
}

/** The fields are the same on PROFINET. */
export function takeIm0(reader: Reader): Im0 {
  return {
    manufacturerId: reader.u16(),
    orderId: visibleString(reader.take(20)),
    serialNumber: visibleString(reader.take(16)),
    hardwareRevision: String(reader.u16()),
    softwareRevision: visibleString(reader.take(1)) + reader.take(3).join("."),
    revisionCounter: reader.u16(),
    profileId: reader.u16(),
    profileSpecificType: reader.u16(),
    imVersion: reader.take(2).join("."),
    imSupported: reader.u16(),
  };
}

export function decodeIm1(reply: Uint8Array): { tagFunction: string; tagLocation: string } {
  const reader = body(reply, ImIndex.im1, "I&M1");
  return { tagFunction: visibleString(reader.take(32)), tagLocation: visibleString(reader.take(22)) };
}

export function decodePaIm0(reply: Uint8Array): { hardwareRevision: string; softwareRevision: string } {
  const reader = body(reply, ImIndex.paIm0, "PA_I&M0");
  reader.u16();
  return { hardwareRevision: visibleString(reader.take(16)), softwareRevision: visibleString(reader.take(16)) };
}
