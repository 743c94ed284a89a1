import { FieldframeError } from "../../base/errors";
import { recordRefusal, type Refusal } from "../../base/refusal";
import { describeDpv1Error, ERROR_DECODE_DPV1 } from "../../profibus/dpv1/error-codes";

/** The low three bytes of a PNIOStatus. */
export const Status = { unknownAr: 0x814005, noSupervisor: 0x810104, outOfArs: 0x814004 } as const;

const OWN_RECORD_ERRORS = new Map([
  [0xa7, "busy"],
  [0xb2, "invalid slot or subslot"],
  [0xba, "backup"],
  [0xbb, "a vendor's own access error"],
]);

const AR_FIELDS = {
  4: "ARType",
  5: "ARUUID",
  7: "MAC address",
  8: "object UUID",
  9: "ARProperties",
  10: "time-out",
  11: "port",
  12: "name length",
  13: "name",
};
const RECORD_FIELDS = { 5: "ARUUID", 6: "API", 7: "slot", 8: "subslot", 10: "index", 11: "length", 12: "TargetARUUID" };

const PROTOCOL_ERRORS = new Map<number, [what: string, details: Partial<Record<number, string>>]>([
  [0x01, ["a field of the connection request is not acceptable", AR_FIELDS]],
  [0x08, ["a field of the record header is not acceptable", RECORD_FIELDS]],
  [0x28, ["a field of the release is not acceptable", { 6: "SessionKey", 8: "command", 9: "properties" }]],
  [0x3d, ["its state machine objects", { 0: "state conflict", 1: "no resources" }]],
  [
    0x40,
    [
      "its RPC layer objects",
      {
        0: "wrong ArgsLength",
        1: "unknown blocks",
        2: "IOCR missing",
        3: "wrong alarm block count",
        4: "no free connection",
        5: "unknown connection",
        6: "state conflict",
        7: "no provider resources",
        8: "out of memory",
        9: "the device is owned already",
      },
    ],
  ],
  [
    0xfd,
    [
      "the connection was aborted",
      {
        5: "data watchdog",
        6: "activity time-out",
        13: "abort request",
        15: "released",
        31: "name changed",
        32: "factory reset",
      },
    ],
  ],
]);

export function describeStatus(status: number): string {
  const [decode, code1, code2] = [16, 8, 0].map((shift) => (status >>> shift) & 0xff) as [number, number, number];
  if (decode === ERROR_DECODE_DPV1)
    return OWN_RECORD_ERRORS.get(code1) ?? describeDpv1Error(Uint8Array.of(decode, code1));
  const [what, details] = PROTOCOL_ERRORS.get(code1) ?? ["a protocol error", {}];
  return `${what}: ${details[code2] ?? `detail ${code2}`}`;
}

export function statusHex(status: number): string {
  return status.toString(16).padStart(8, "0");
}

/** The refusals that a PNIOStatus has besides the record errors, by its last three bytes. */
const FAULTY_FIELDS = new Map<number, Refusal>([
  [0x810806, "invalidArea"],
  [0x810807, "invalidSlot"],
  [0x810808, "invalidSlot"],
  [0x81080a, "invalidIndex"],
  [0x814000, "invalidRange"],
]);

function refusalOf(status: number): Refusal | undefined {
  return FAULTY_FIELDS.get(status & 0xffffff) ?? recordRefusal((status >>> 16) & 0xff, (status >>> 8) & 0xff);
}

export function pnioRefusal(device: string, what: string, status: number): FieldframeError {
  const errorCode = statusHex(status);
  return new FieldframeError(
    "station.refused",
    `${device} refused ${what}: ${describeStatus(status)} (PNIOStatus ${errorCode}).`,
    { errorCode, refusal: refusalOf(status) },
  );
}
