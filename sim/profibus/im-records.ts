import { concat, u16 } from "../../src/base/bytes";
import { paddedString } from "../../src/base/text";
import { ErrorCode1 } from "../../src/profibus/dpv1/error-codes";
import { IM_CALL_LENGTH, IM_HEADER_LENGTH, IM_RECORD_LENGTH, ImIndex, PA_PROFILE_ID } from "../../src/profibus/dpv1/im";
import type { Outcome } from "./records";
import type { Identity } from "./spec";

const GENERIC_PROFILE_ID = 0xf600;
const WRITABLE: number[] = [ImIndex.im1, ImIndex.im2, ImIndex.im3, ImIndex.im4];

/** The I&M records behind slot 0, index 255. What a call has selected is the connection's to remember. */
export class ImRecords {
  private readonly records = new Map<number, Uint8Array>();

  constructor(identity: Identity, profileId = GENERIC_PROFILE_ID) {
    const pa = profileId === PA_PROFILE_ID;
    const [, letter = "V", ...numbers] = /^(\D)(\d+)\.(\d+)\.(\d+)$/.exec(identity.softwareRevision) ?? [];
    // A PA device has its revisions as text, in PA_I&M0, and marks the two fields as unused.
    const revisions = pa
      ? [0xff, 0xff, 0x56, 0xff, 0xff, 0xff]
      : [...u16(identity.hardwareRevision), letter.charCodeAt(0), ...[0, 1, 2].map((at) => Number(numbers[at] ?? 0))];
    this.put(
      ImIndex.im0,
      u16(identity.manufacturerId),
      paddedString(identity.orderId, 20),
      paddedString(identity.serialNumber, 16),
      [...revisions, 0, 0, ...u16(profileId), ...u16(pa ? 0x0101 : 0x0003)],
      [1, 1, 0, pa ? 0x1f : 0x1e],
    );
    this.put(ImIndex.im1, paddedString(identity.tag, 54));
    this.put(ImIndex.im2, paddedString("", 16));
    this.put(ImIndex.im3, paddedString("", 54));
    this.put(ImIndex.im4);
    if (!pa) return;
    const texts = [String(identity.hardwareRevision), identity.softwareRevision].map((text) => paddedString(text, 16));
    this.put(ImIndex.paIm0, [1, 0], ...texts);
  }

  /** What the next read of index 255 gives. */
  call(data: Uint8Array): Outcome {
    const header = data.subarray(0, IM_CALL_LENGTH);
    const body = data.subarray(IM_CALL_LENGTH);
    if (header.length < IM_CALL_LENGTH || (body.length !== 0 && body.length !== IM_RECORD_LENGTH)) {
      return ErrorCode1.writeLengthError;
    }
    const imIndex = header[2]! * 0x100 + header[3]!;
    if (header[0] !== 0x08 || !this.records.has(imIndex)) return ErrorCode1.invalidParameter;
    if (body.length > 0 && !WRITABLE.includes(imIndex)) return ErrorCode1.accessDenied;
    if (body.length > 0) this.records.set(imIndex, Uint8Array.from(body));
    return concat(header, this.records.get(imIndex)!);
  }

  private put(imIndex: number, ...fields: (Uint8Array | number[])[]): void {
    const record = new Uint8Array(IM_RECORD_LENGTH);
    record.set(concat(...fields), IM_HEADER_LENGTH);
    this.records.set(imIndex, record);
  }
}
