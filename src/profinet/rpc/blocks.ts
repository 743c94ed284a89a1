// The PNIO blocks of a supervisor's calls. They are big-endian, whatever the packet around them is.
import { concat, fromHex, hexNumber, Reader, toHex, u16, u32 } from "../../base/bytes";
import { macBytes, macText } from "../addresses";

export const BlockType = { writeRequest: 0x0008, readRequest: 0x0009, arRequest: 0x0101, release: 0x0114 } as const;
export const RESPONSE = 0x8000;
export const RECORD_HEADER_LENGTH = 64;
export const SUPERVISOR_AR = 0x0006;

/** Active, the initiator as parameter server, and device access. */
const DEVICE_ACCESS = 0x0000_0111;
const RT_PORT = 0x8892;
const RELEASE_COMMAND = 0x0004;

export interface RecordPlace {
  api: number;
  slot: number;
  subslot: number;
  index: number;
}

export interface Block {
  type: number;
  versionLow: number;
  /** From the block's first byte, since padding counts from there. It stands after the header. */
  reader: Reader;
}

export function encodeBlock(type: number, body: Uint8Array, versionLow = 0): Uint8Array {
  return concat(u16(type), u16(body.length + 2), [1, versionLow], body);
}

export function takeBlock(outer: Reader): Block {
  const [type, length] = [outer.u16(), outer.u16()];
  const reader = new Reader(
    concat(u16(type), u16(length), outer.take(length)),
    `The PROFINET block ${hexNumber(type, 4)}`,
  );
  reader.take(5);
  return { type, versionLow: reader.u8(), reader };
}

/** All up to the reader's end. Fewer bytes than a header are padding. */
export function takeBlocks(reader: Reader): Block[] {
  const blocks: Block[] = [];
  while (reader.remaining >= 6) blocks.push(takeBlock(reader));
  return blocks;
}

export interface RecordHeader extends RecordPlace {
  type: number;
  sequence: number;
  ar: string;
  length: number;
}

export function encodeRecordHeader({
  type,
  sequence,
  ar,
  api,
  slot,
  subslot,
  index,
  length,
}: RecordHeader): Uint8Array {
  const place = concat(u32(api), u16(slot), u16(subslot), [0, 0], u16(index));
  return encodeBlock(type, concat(u16(sequence), fromHex(ar), place, u32(length), new Uint8Array(24)));
}

/** Leaves the reader at the record's data. */
export function takeRecordHeader(outer: Reader): RecordHeader {
  const { type, reader } = takeBlock(outer);
  const head = {
    type,
    sequence: reader.u16(),
    ar: toHex(reader.take(16)),
    api: reader.u32(),
    slot: reader.u16(),
    subslot: reader.u16(),
  };
  reader.u16();
  return { ...head, index: reader.u16(), length: reader.u32() };
}

export interface ArRequest {
  ar: string;
  sessionKey: number;
  mac: string;
  object: string;
  /** In 100 ms. */
  timeout: number;
  name: string;
}

export function encodeArRequest({ ar, sessionKey, mac, object, timeout, name }: ArRequest): Uint8Array {
  const initiator = concat(macBytes(mac), fromHex(object));
  const rest = concat(u32(DEVICE_ACCESS), u16(timeout), u16(RT_PORT), u16(name.length), Buffer.from(name, "latin1"));
  return encodeBlock(BlockType.arRequest, concat(u16(SUPERVISOR_AR), fromHex(ar), u16(sessionKey), initiator, rest));
}

/** The MAC address of the device that has answered. */
export function responderOf(blocks: Uint8Array): string {
  const outer = new Reader(blocks, "The Connect response");
  const found = takeBlocks(outer).find(({ type }) => type === (BlockType.arRequest | RESPONSE));
  if (!found) throw outer.malformed("it has no ARBlockRes");
  found.reader.take(20);
  return macText(found.reader.take(6));
}

export function encodeRelease({ ar, sessionKey }: Pick<ArRequest, "ar" | "sessionKey">): Uint8Array {
  return encodeBlock(
    BlockType.release,
    concat([0, 0], fromHex(ar), u16(sessionKey), [0, 0], u16(RELEASE_COMMAND), [0, 0]),
  );
}
