import { FieldframeError, type ScanRange } from "../../frame/sdk";
import { stationAddress, UNASSIGNED_ADDRESS } from "../../src/profibus/address";

export function scanRange(
  range: ScanRange,
  usual = { from: 0, to: UNASSIGNED_ADDRESS, max: UNASSIGNED_ADDRESS },
): { from: number; to: number } {
  if (range.name !== undefined) throw new FieldframeError("request.invalid", "Only PROFINET is scanned by name.");
  const from = stationAddress(range.from ?? usual.from, "from", usual.max);
  const to = stationAddress(range.to ?? Math.max(from, usual.to), "to", usual.max);
  if (from > to) throw new FieldframeError("address.invalid", `from must not be above to, got ${from} and ${to}.`);
  return { from, to };
}
