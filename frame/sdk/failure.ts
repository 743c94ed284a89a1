import type { Failure } from "../../schemas/dtm";
import { asFieldframeError } from "../../src/base/errors";

export function failureOf(error: unknown): Failure {
  const { code, message, details } = asFieldframeError(error);
  return { code, detail: message, ...(typeof details.errorCode === "string" && { errorCode: details.errorCode }) };
}
