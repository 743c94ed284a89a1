/** Error_Code_1 of a record access. DPV1 and PROFINET share the table. */
export const RECORD_ERRORS = {
  readError: 0xa0,
  writeError: 0xa1,
  moduleFailure: 0xa2,
  versionConflict: 0xa8,
  featureNotSupported: 0xa9,
  invalidIndex: 0xb0,
  writeLengthError: 0xb1,
  invalidSlot: 0xb2,
  typeConflict: 0xb3,
  invalidArea: 0xb4,
  stateConflict: 0xb5,
  accessDenied: 0xb6,
  invalidRange: 0xb7,
  invalidParameter: 0xb8,
  invalidType: 0xb9,
  readOnly: 0xba,
  temporarilyImpossible: 0xbb,
  readConstraintConflict: 0xc0,
  writeConstraintConflict: 0xc1,
  resourceBusy: 0xc2,
  resourceUnavailable: 0xc3,
} as const;

export const ERROR_DECODE_RECORD = 0x80;

/** Why a function block refuses a write (IEC 62769-101-2, table 12). */
export type BlockRefusal = "parameterCheck" | "exceedsLimits" | "wrongMode" | "writeLocked" | "neverWritable";

/** Why a device has refused a request. Callers branch on these, so none is ever renamed. */
export type Refusal = keyof typeof RECORD_ERRORS | BlockRefusal | "tooManySessions" | "unknownConnection";

export function recordRefusal(errorDecode: number | undefined, errorCode1: number | undefined): Refusal | undefined {
  if (errorDecode !== ERROR_DECODE_RECORD) return undefined;
  return Object.entries(RECORD_ERRORS).find(([, code]) => code === errorCode1)?.[0] as Refusal | undefined;
}

/** Finds the refusal in error bytes. A DPV1 error and a PNIOStatus both end with Error_Decode and two codes. */
export function refusalInErrorCode(errorCode: unknown): Refusal | undefined {
  const bytes = Buffer.from(typeof errorCode === "string" ? errorCode : "", "hex");
  return recordRefusal(bytes.at(-3), bytes.at(-2));
}
