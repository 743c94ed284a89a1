// HART frames in the DPV1 records of a remote I/O's modules.
import { concat, Reader } from "../base/bytes";
import { describeDamage, describeResponseCode, isReadCommand } from "./commands";
import { decodeFrame, encodeFrame, FrameType, type HartFrame } from "./frame";

export const DIRECTORY_INDEX = 148;
export const FIRST_REQUEST_INDEX = 80;
export const MAX_CHANNELS = 16;
export const TUNNEL_HEADER_LENGTH = 2;
export const COMPACT_FORMAT = 0x20;

export const TunnelState = { waiting: 2, executing: 3, data: 4, done: 5, errorWithData: 6, error: 7 } as const;

const CONFIGURED_PREAMBLES = 0xff;
const UNUSED = 0xff;
const DIRECTORY_HEAD = 9;

export interface HartModule {
  /** The request record of each channel. */
  requestIndices: number[];
  responseOffset: number;
  featureIndex?: number;
}

export function usualModule(channels: number): HartModule {
  return { requestIndices: Array.from({ length: channels }, (_, n) => FIRST_REQUEST_INDEX + 2 * n), responseOffset: 1 };
}

/** Gives nothing if the record is no directory: in another kind of module, it may hold anything. */
export function decodeDirectory(record: Uint8Array): HartModule | undefined {
  const [major = 0, , , , channels = 0, responseOffset = 0, feature = UNUSED] = record;
  const plausible = major >= 1 && major <= 3 && channels >= 1 && channels <= MAX_CHANNELS;
  if (!plausible || responseOffset < 1 || responseOffset > MAX_CHANNELS || record.length < DIRECTORY_HEAD + channels) {
    return undefined;
  }
  // Older modules end before this list.
  const listed = [...record.subarray(DIRECTORY_HEAD + channels, DIRECTORY_HEAD + 2 * channels)];
  const requestIndices = listed.length === channels ? listed : usualModule(channels).requestIndices;
  if (new Set(requestIndices).size < channels || requestIndices.some((index) => index + responseOffset >= UNUSED)) {
    return undefined;
  }
  return { requestIndices, responseOffset, featureIndex: feature === UNUSED ? undefined : feature };
}

/** Encodes a request in the transparent format, which every module has. */
export function encodeTunnelRequest(frame: HartFrame): Uint8Array {
  return concat([0x00, CONFIGURED_PREAMBLES], encodeFrame(frame));
}

/** Exactly one universal command that reads, in either format. */
export function isReadRequest(record: Uint8Array): boolean {
  const reader = new Reader(record, "The HART request");
  try {
    const control = reader.u8();
    reader.u8();
    if (control !== 0 && control !== COMPACT_FORMAT) return false;
    const { type, command, data } =
      control === 0
        ? decodeFrame(reader)
        : { type: FrameType.request, command: reader.u8(), data: reader.take(reader.u8()) };
    return type === FrameType.request && reader.remaining === 0 && isReadCommand(command, data);
  } catch {
    return false;
  }
}

/** A response record starts with its control byte, in which three bits are always 0, and the group error. */
export function isResponseRecord(record: Uint8Array): boolean {
  return record.length >= TUNNEL_HEADER_LENGTH && (record[0]! & 0xb0) === 0;
}

export function isFinal([control = 0]: Uint8Array): boolean {
  return (control & 0x07) >= TunnelState.data;
}

export interface TunnelError {
  errorClass: number;
  detail: number;
}

export const ErrorClass = { master: 1, channel: 2, command: 3, request: 4, response: 5, refused: 6 } as const;

export function decodeTunnelResponse(record: Uint8Array): { frame?: HartFrame; error?: TunnelError } {
  const reader = new Reader(record, "The HART response record");
  const state = reader.u8() & 0x07;
  const errorClass = reader.u8() >> 4;
  const error = state >= TunnelState.errorWithData ? { errorClass, detail: reader.u8() } : undefined;
  // A damaged response is passed on as it came, and is of no use.
  const framed =
    state === TunnelState.data || (state === TunnelState.errorWithData && errorClass === ErrorClass.command);
  return { frame: framed ? decodeFrame(reader) : undefined, error };
}

const DETAILS = new Map<number, string[]>([
  [ErrorClass.master, ["internal communication", "parameters", "hardware", "wait time over", "HART timer over"]],
  [ErrorClass.channel, ["line fault", "short circuit", "open line", "low current", "parameters"]],
  [ErrorClass.refused, ["no compact format", "no command sequences", "command not allowed", "no resources", "standby"]],
]);

export function describeTunnelError({ errorClass, detail }: TunnelError): string {
  const words = DETAILS.get(errorClass)?.[detail - 1] ?? `detail ${detail}`;
  switch (errorClass) {
    case ErrorClass.master:
      return `the module's HART master has failed: ${words}`;
    case ErrorClass.channel:
      return `the channel has a fault: ${words}`;
    case ErrorClass.command:
      return describeResponseCode(detail);
    case ErrorClass.request:
      return `the request arrived damaged: ${describeDamage(detail)}`;
    case ErrorClass.response:
      return `no sound response came: ${describeDamage(detail)}`;
    default:
      return `the module refused it: ${words}`;
  }
}
