import { FieldframeError } from "../base/errors";

/** The factory default of a slave that awaits its address. It takes part in no cyclic exchange. */
export const UNASSIGNED_ADDRESS = 126;
export const BROADCAST_ADDRESS = 127;

export function stationAddress(value: unknown, field = "A station address", max = UNASSIGNED_ADDRESS): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= 0 && value <= max) return value;
  const got = value === undefined ? "none" : JSON.stringify(value);
  throw new FieldframeError("address.invalid", `${field} must be a whole number from 0 to ${max}, got ${got}.`);
}
