import { FieldframeError, type ScanRange } from "../../frame/sdk";
import { stationAddress, UNASSIGNED_ADDRESS } from "../../src/profibus/address";

export function whole(value: number | undefined, field: string, max: number): number {
  if (value !== undefined && Number.isInteger(value) && value >= 0 && value <= max) return value;
  throw new FieldframeError(
    "request.invalid",
    `${field} must be a whole number from 0 to ${max}, got ${value ?? "none"}.`,
  );
}

export function scanRange(
  range: ScanRange,
  usual = { from: 0, to: UNASSIGNED_ADDRESS, max: UNASSIGNED_ADDRESS },
): Required<ScanRange> {
  const from = stationAddress(range.from ?? usual.from, "from", usual.max);
  const to = stationAddress(range.to ?? Math.max(from, usual.to), "to", usual.max);
  if (from > to) throw new FieldframeError("address.invalid", `from must not be above to, got ${from} and ${to}.`);
  return { from, to };
}
