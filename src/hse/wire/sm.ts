// The bodies of FDA sessions and of system management.
import { concat, Reader, u16, u32 } from "../../base/bytes";
import { paddedString, visibleString } from "../../base/text";
import { ipField, ipOfField } from "../addresses";

export const TAG_LENGTH = 32;

export function tagField(text: string): Uint8Array {
  return paddedString(text, TAG_LENGTH);
}

export function takeTag(reader: Reader): string {
  return visibleString(reader.take(TAG_LENGTH));
}

export interface SessionTerms {
  index: number;
  maxMessage: number;
  inactivityS: number;
  pdTag: Uint8Array;
}

/** It never asks for NMA configuration, which only one session may have. */
export function encodeSession({ index, maxMessage, inactivityS, pdTag }: SessionTerms): Uint8Array {
  return concat(u32(index), u32(maxMessage), u32(maxMessage), [0, 0], u16(inactivityS), u32(0), pdTag);
}

export function decodeSession(body: Uint8Array): SessionTerms {
  const reader = new Reader(body, "Open Session");
  const [index, , maxMessage, , inactivityS] = [
    reader.u32(),
    reader.u32(),
    reader.u32(),
    reader.u16(),
    reader.u16(),
    reader.u32(),
  ];
  return { index, maxMessage, inactivityS, pdTag: reader.take(TAG_LENGTH) };
}

/** What Set Assignment Info gives a device. Its id and tag go back to it byte for byte, so they are kept as bytes. */
export interface Assignment {
  deviceId: Uint8Array;
  pdTag: Uint8Array;
  redundancyState: number;
  redundancyPort: number;
  repeatMs: number;
  deviceIndex: number;
  maxDeviceIndex: number;
  ip: string;
}

/** The body of Identify's response, and of an annunciation. */
export interface SmIdentity extends Assignment {
  operational: boolean;
  deviceType: number;
  duplicateState: number;
}

export const Duplicate = { deviceIndex: 0x01, pdTag: 0x02 } as const;
const [NO_TAG, OPERATIONAL] = [1, 2];

export function encodeIdentity(identity: SmIdentity): Uint8Array {
  const { operational, deviceType, redundancyState, duplicateState, deviceIndex, maxDeviceIndex, ip, deviceId, pdTag } =
    identity;
  const head = concat(
    [(operational ? OPERATIONAL : NO_TAG) << 1, deviceType, redundancyState, duplicateState],
    u16(deviceIndex),
    u16(maxDeviceIndex),
  );
  return concat(
    head,
    ipField(ip),
    deviceId,
    pdTag,
    u32(identity.repeatMs),
    u16(identity.redundancyPort),
    [0, 0],
    u32(1),
    u32(1),
    u32(0),
  );
}

export function decodeIdentity(body: Uint8Array): SmIdentity {
  const reader = new Reader(body, "The SM identity");
  const identity = {
    operational: reader.u8() >> 1 === OPERATIONAL,
    deviceType: reader.u8(),
    redundancyState: reader.u8(),
    duplicateState: reader.u8(),
    deviceIndex: reader.u16(),
    maxDeviceIndex: reader.u16(),
    ip: ipOfField(reader.take(16)),
    deviceId: reader.take(TAG_LENGTH),
    pdTag: reader.take(TAG_LENGTH),
    repeatMs: reader.u32(),
    redundancyPort: reader.u16(),
  };
  reader.take(14); // the versions, and the count of H1 links
  return identity;
}

export function encodeAssignment(assignment: Assignment): Uint8Array {
  const { deviceId, pdTag, redundancyState, redundancyPort, repeatMs, deviceIndex, maxDeviceIndex, ip } = assignment;
  return concat(
    deviceId,
    pdTag,
    [0, redundancyState],
    u16(redundancyPort),
    u32(repeatMs),
    u16(deviceIndex),
    u16(maxDeviceIndex),
    ipField(ip),
    u32(0),
  );
}

export const QueryType = { pdTag: 0, vfdReference: 4 } as const;

export function encodeTagQuery(type: number, element: number, tag: Uint8Array): Uint8Array {
  return concat([type, 0, 0, 0], u32(element), tag, tagField(""));
}

/** The selectors that a Find Tag Reply lists. */
export function decodeSelectors(body: Uint8Array): number[] {
  const reader = new Reader(body, "The Find Tag Reply");
  reader.take(98);
  const list = new Reader(reader.take(2 * reader.u16()), "The selectors");
  return Array.from({ length: list.remaining / 2 }, () => list.u16());
}
