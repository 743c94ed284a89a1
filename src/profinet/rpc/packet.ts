import { concat, Reader, toHex, u16 } from "../../base/bytes";

export const RPC_PORT = 34964;
export const MAX_BODY = 1384;
export const DEVICE_INTERFACE = "dea000016c9711d1827100a02442df7d";
export const NIL_UUID = "0".repeat(32);

export const PacketType = {
  request: 0,
  ping: 1,
  response: 2,
  fault: 3,
  working: 4,
  nocall: 5,
  reject: 6,
  fack: 9,
} as const;
export const Flag = { lastFragment: 0x02, fragment: 0x04, noFack: 0x08, idempotent: 0x20 } as const;
export const Opnum = { connect: 0, release: 1, read: 2, write: 3, readImplicit: 5 } as const;

const HEADER_LENGTH = 80;
const VERSION = 4;
const LITTLE_ENDIAN = 0x10;

/** Connectionless DCE/RPC. A UUID is 32 hex digits, in the order in which it is written. */
export interface RpcPacket {
  type: number;
  flags: number;
  /** The sender's choice, packet by packet. */
  littleEndian: boolean;
  object: string;
  interface: string;
  activity: string;
  bootTime: number;
  interfaceVersion: number;
  sequence: number;
  opnum: number;
  fragment: number;
  serial: number;
  body: Uint8Array;
}

/** DeviceID comes before VendorID here, unlike in DCP. */
export function objectUuid(instance: number, deviceId: number, vendorId: number): string {
  return `dea000006c9711d18271${toHex(concat(u16(instance), u16(deviceId), u16(vendorId)))}`;
}

/** Turns the integers of a header, and the first three fields of its UUIDs, from one byte order to the other. */
function swap(header: Buffer): Buffer {
  for (const start of [8, 24, 40]) {
    header.subarray(start, start + 4).swap32();
    header.subarray(start + 4, start + 8).swap16();
  }
  header.subarray(56, 68).swap32();
  header.subarray(68, 78).swap16();
  return header;
}

export function encodeRpc(packet: RpcPacket): Uint8Array {
  const header = Buffer.alloc(HEADER_LENGTH);
  header.set([
    VERSION,
    packet.type,
    packet.flags,
    0,
    packet.littleEndian ? LITTLE_ENDIAN : 0,
    0,
    0,
    packet.serial >> 8,
  ]);
  header.write(packet.object + packet.interface + packet.activity, 8, "hex");
  [packet.bootTime, packet.interfaceVersion, packet.sequence].forEach((value, at) =>
    header.writeUInt32BE(value, 56 + 4 * at),
  );
  [packet.opnum, 0xffff, 0xffff, packet.body.length, packet.fragment].forEach((value, at) =>
    header.writeUInt16BE(value, 68 + 2 * at),
  );
  header[79] = packet.serial & 0xff;
  return concat(packet.littleEndian ? swap(header) : header, packet.body);
}

export function decodeRpc(datagram: Uint8Array): RpcPacket {
  const reader = new Reader(datagram, "The RPC packet");
  const header = Buffer.from(reader.take(HEADER_LENGTH));
  if (header[0] !== VERSION) throw reader.malformed(`its version is ${header[0]!}`);
  const littleEndian = (header[4]! & LITTLE_ENDIAN) !== 0;
  if (littleEndian) swap(header);
  return {
    type: header[1]! & 0x1f,
    flags: header[2]!,
    littleEndian,
    object: header.toString("hex", 8, 24),
    interface: header.toString("hex", 24, 40),
    activity: header.toString("hex", 40, 56),
    bootTime: header.readUInt32BE(56),
    interfaceVersion: header.readUInt32BE(60),
    sequence: header.readUInt32BE(64),
    opnum: header.readUInt16BE(68),
    fragment: header.readUInt16BE(76),
    serial: header[7]! * 0x100 + header[79]!,
    body: reader.take(header.readUInt16BE(74)),
  };
}

/** A call or its response, as the datagrams that carry it. Each but the last asks for a FACK. */
export function fragmentsOf(whole: RpcPacket): RpcPacket[] {
  const count = Math.ceil(whole.body.length / MAX_BODY);
  if (count <= 1) return [whole];
  return Array.from({ length: count }, (_, fragment) => {
    const end = fragment === count - 1 ? Flag.lastFragment | Flag.noFack : 0;
    const body = whole.body.subarray(fragment * MAX_BODY, (fragment + 1) * MAX_BODY);
    return { ...whole, flags: (whole.flags & ~Flag.noFack) | Flag.fragment | end, fragment, serial: fragment, body };
  });
}

/** Five integers in the packet's byte order. The first is ArgsMaximum in a request, and PNIOStatus in a response. */
export function encodeArguments(first: number, maximum: number, blocks: Uint8Array, littleEndian: boolean): Uint8Array {
  const head = Buffer.alloc(20);
  [first, blocks.length, maximum, 0, blocks.length].forEach((value, at) => head.writeUInt32BE(value, 4 * at));
  return concat(littleEndian ? head.swap32() : head, blocks);
}

export function decodeArguments({ body, littleEndian }: Pick<RpcPacket, "body" | "littleEndian">): {
  first: number;
  blocks: Uint8Array;
} {
  const reader = new Reader(body, "The RPC arguments");
  const head = Buffer.from(reader.take(20));
  if (littleEndian) head.swap32();
  return { first: head.readUInt32BE(0), blocks: reader.take(head.readUInt32BE(4)) };
}
