import { FieldframeError } from "./errors";

/** The frame holds every import to it. A reader of long lists stops at it sooner. */
export const MAX_DEVICES = 100_000;

export function tooManyDevices(): FieldframeError {
  const message = `It has more than ${MAX_DEVICES} devices, which is the most for one import. Split the file.`;
  return new FieldframeError("import.invalid", message);
}
