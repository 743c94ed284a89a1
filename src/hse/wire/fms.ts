import { concat, NO_BYTES, Reader, toHex, u16, u32 } from "../../base/bytes";
import { FieldframeError } from "../../base/errors";
import type { BlockRefusal, Refusal } from "../../base/refusal";
import { visibleString } from "../../base/text";
import type { Conventions } from "../conventions";
import { Service, type Message } from "./message";

export const ConnectOption = { management: 2, functionBlocks: 3 } as const;

export function encodeInitiate(option: number, pdTag: Uint8Array): Uint8Array {
  return concat([option, 0], u16(0), u16(0), u16(0), pdTag);
}

/** The body of an Abort by the user, for no particular reason. */
export const ABORT = new Uint8Array(20);

/** Subindex 0 is the whole object, which has services of its own. */
export function access(index: number, subindex: number, value?: Uint8Array): Pick<Message, "service" | "body"> {
  const [whole, member] = value ? [Service.write, Service.writeSubindex] : [Service.read, Service.readSubindex];
  return {
    service: subindex === 0 ? whole : member,
    body: concat(u32(index), subindex === 0 ? [] : u32(subindex), value ?? NO_BYTES),
  };
}

export interface EventNotification {
  index: number;
  eventNumber: number;
  data: Uint8Array;
}

export function decodeEvent(body: Uint8Array): EventNotification {
  const reader = new Reader(body, "The Event Notification");
  return { index: reader.u32(), eventNumber: reader.u32(), data: reader.rest() };
}

/** Each error class's name, and its codes from 1. Sources differ on classes 2 and 3, so their codes stay numbers. */
// prettier-ignore
const ERRORS: Partial<Record<number, string[]>> = {
  1: ["the VFD's state"],
  2: ["application reference"],
  3: ["definition"],
  4: ["resource", "no memory", "too many requests", "too many sessions", "an object could not be made"],
  5: ["service", "object state conflict", "PDU size", "constraint conflict", "inconsistent parameter", "illegal parameter",
    "unsupported service", "unsupported version", "invalid options", "unsupported protocol", "", "key parameter mismatch",
    "already assigned", "unsupported redundancy state", "response time-out", "duplicate PD tag"],
  6: ["access", "object invalidated", "hardware fault", "access denied", "invalid address", "inconsistent attribute",
    "unsupported access", "no such object", "type conflict", "no access by name", "no access to members",
    "configuration access is open already", "", "unknown FDA address"],
  7: ["object dictionary", "name too long", "dictionary overflow", "write-protected", "extension too long",
    "description too long", "operational problem", "no conversion from HSE to H1"],
  9: ["reject", "", "", "", "", "PDU size"],
  10: ["H1 system management"],
  11: ["initiate", "PDU size too small", "unsupported feature", "wrong dictionary version", "denied by the application",
    "wrong password", "wrong profile number"],
};

const REFUSALS: Record<BlockRefusal, string> = {
  parameterCheck: "the value fails the block's check",
  exceedsLimits: "the value is outside its limits",
  wrongMode: "the block is in the wrong mode",
  writeLocked: "the device is write-locked",
  neverWritable: "it is read-only",
};

/** The refusals that FMS itself defines, by class and code. */
const FMS_REFUSALS: Partial<Record<string, Refusal>> = {
  "4.3": "tooManySessions",
  "6.6": "featureNotSupported",
  "6.7": "invalidIndex",
  "6.13": "unknownConnection",
};

/** `errorCode` is the class, the code and the additional code as they came. */
export function fmsRefusal(device: string, what: string, body: Uint8Array, { refusals }: Conventions): FieldframeError {
  const reader = new Reader(body, "The HSE error");
  const [errorClass, code, additional] = [reader.u8(), reader.u8(), (reader.u16() << 16) >> 16];
  const numbers = `${errorClass}.${code}.${additional}`;
  const refusal = (Object.keys(REFUSALS) as BlockRefusal[]).find((name) =>
    `${numbers}.`.startsWith(`${refusals[name]}.`),
  );
  const [name = "another class", ...codes] = ERRORS[errorClass] ?? [];
  const words = refusal ? REFUSALS[refusal] : codes[code - 1] || `an error of ${name}`;
  const own = visibleString(reader.rest());
  const message = `${device} refused ${what}: ${words} (error ${numbers}${own && `, "${own}"`}).`;
  return new FieldframeError("station.refused", message, {
    errorCode: toHex(body.subarray(0, 4)),
    refusal: refusal ?? FMS_REFUSALS[`${errorClass}.${code}`],
  });
}
