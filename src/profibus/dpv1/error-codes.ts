import { toHex } from "../../base/bytes";
import { FieldframeError } from "../../base/errors";
import { ERROR_DECODE_RECORD, RECORD_ERRORS, recordRefusal } from "../../base/refusal";

export const ERROR_DECODE_DPV1 = ERROR_DECODE_RECORD;
export const ErrorCode1 = RECORD_ERRORS;

const IN_WORDS = new Map<number, string>(
  Object.entries(ErrorCode1).map(([name, code]) => [
    code,
    name.replace(/[A-Z]/g, (first) => ` ${first.toLowerCase()}`),
  ]),
);

const CLASSES = new Map([
  [0xa, "application"],
  [0xb, "access"],
  [0xc, "resource"],
]);

export function describeDpv1Error([decode, code1 = 0]: Uint8Array): string {
  if (decode === 0xfe) return "an FMS error";
  if (decode === 0xff) return "a HART error";
  if (decode !== ERROR_DECODE_DPV1) return "an error of an unknown kind";
  const words = IN_WORDS.get(code1);
  // DPV1 leaves these two to vendors; the PA profile gives them their meaning.
  if (code1 === ErrorCode1.readOnly || code1 === ErrorCode1.temporarilyImpossible) return `${words!}, on a PA device`;
  return words ?? `a vendor's own ${CLASSES.get(code1 >> 4) ?? "kind of"} error`;
}

export function dpv1Refusal(address: number, what: string, error: Uint8Array, name = String(address)): FieldframeError {
  const errorCode = toHex(error);
  const message = `Station ${name} refused ${what}: ${describeDpv1Error(error)} (error code ${errorCode}).`;
  return new FieldframeError("station.refused", message, {
    address,
    errorCode,
    refusal: recordRefusal(error[0], error[1]),
  });
}
