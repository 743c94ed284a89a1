import { concat, Reader, u16, u32 } from "../../base/bytes";
import { FDA_VERSION } from "../conventions";

/** Header bytes 2 and 3 of a request. The ids repeat between confirmed and unconfirmed services. */
export const Service = {
  openSession: 0x0481,
  idle: 0x0483,
  findTagQuery: 0x0801,
  findTagReply: 0x0802,
  annunciation: 0x0810,
  smIdentify: 0x0883,
  setAssignment: 0x088e,
  clearAssignment: 0x088f,
  eventNotification: 0x0c02,
  abort: 0x0c70,
  fmsIdentify: 0x0c81,
  read: 0x0c82,
  write: 0x0c83,
  acknowledge: 0x0c99,
  readSubindex: 0x0cd2,
  writeSubindex: 0x0cd3,
  initiate: 0x0ce0,
} as const;

export const MessageType = { request: 0, response: 1, error: 2 } as const;

export interface Message {
  service: number;
  type: number;
  /** The link id in its high half, and the selector in its low one. */
  address: number;
  body: Uint8Array;
  messageNumber?: number;
  invokeId?: number;
}

const HEADER_LENGTH = 12;
const MAX_MESSAGE = 1 << 16;
const Has = { messageNumber: 0x80, invokeId: 0x40, timeStamp: 0x20, extendedControl: 0x08, pad: 0x07 } as const;

export function encodeMessage({ service, type, address, body, messageNumber, invokeId }: Message): Uint8Array {
  const trailer = [messageNumber, invokeId].flatMap((field) => (field === undefined ? [] : u32(field)));
  const options = (messageNumber === undefined ? 0 : Has.messageNumber) | (invokeId === undefined ? 0 : Has.invokeId);
  const length = HEADER_LENGTH + body.length + trailer.length;
  return concat([FDA_VERSION, options], u16(service | (type << 8)), u32(address), u32(length), body, trailer);
}

function takeMessage(outer: Reader): Message {
  outer.u8();
  const [options, kind, address, length] = [outer.u8(), outer.u16(), outer.u32(), outer.u32()];
  const size = (flag: number, bytes: number): number => (options & flag ? bytes : 0);
  const trailer =
    size(Has.messageNumber, 4) + size(Has.invokeId, 4) + size(Has.timeStamp, 8) + size(Has.extendedControl, 4);
  const bodyLength = length - HEADER_LENGTH - trailer - (options & Has.pad);
  if (bodyLength < 0) throw outer.malformed(`its length is ${length}`);
  const reader = new Reader(outer.take(length - HEADER_LENGTH), "The HSE message");
  const body = reader.take(bodyLength);
  reader.take(options & Has.pad);
  const messageNumber = options & Has.messageNumber ? reader.u32() : undefined;
  const invokeId = options & Has.invokeId ? reader.u32() : undefined;
  return { service: kind & ~0x0300, type: (kind >> 8) & 3, address, body, messageNumber, invokeId };
}

/** One datagram may hold several. */
export function decodeMessages(datagram: Uint8Array): Message[] {
  const reader = new Reader(datagram, "The HSE message");
  const messages = [takeMessage(reader)];
  while (reader.remaining > 0) messages.push(takeMessage(reader));
  return messages;
}

/** Cuts a TCP stream by the length fields. After a failure, the stream is of no more use. */
export class MessageStream {
  private rest = Buffer.alloc(0);

  push(chunk: Uint8Array): Message[] {
    this.rest = Buffer.concat([this.rest, chunk]);
    const messages: Message[] = [];
    while (this.rest.length >= HEADER_LENGTH) {
      const length = this.rest.readUInt32BE(8);
      if (length > MAX_MESSAGE)
        throw new Reader(this.rest.subarray(0, HEADER_LENGTH), "The HSE message").malformed("it is too long");
      if (this.rest.length < length) break;
      messages.push(takeMessage(new Reader(this.rest, "The HSE message")));
      this.rest = this.rest.subarray(length);
    }
    return messages;
  }
}
