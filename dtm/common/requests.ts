import { FieldframeError, ProtocolId, protocolIdOf } from "../../frame/sdk";
import type { ConnectRequest, ScanRange, TransactionRequest } from "../../frame/sdk";
import { fromHex } from "../../src/base/bytes";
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
): { from: number; to: number } {
  if (range.name !== undefined) throw new FieldframeError("request.invalid", "Only PROFINET is scanned by name.");
  const from = stationAddress(range.from ?? usual.from, "from", usual.max);
  const to = stationAddress(range.to ?? Math.max(from, usual.to), "to", usual.max);
  if (from > to) throw new FieldframeError("address.invalid", `from must not be above to, got ${from} and ${to}.`);
  return { from, to };
}

/** For a channel that has one protocol. */
export function requireProtocol(request: ConnectRequest, name: keyof typeof ProtocolId): string {
  const protocolId = protocolIdOf(request.protocolId ?? name);
  if (protocolId === ProtocolId[name]) return protocolId;
  throw new FieldframeError("request.invalid", `protocolId must be ${name} or its UUID, got "${protocolId}".`);
}

export function dataOf({ service, communicationData }: TransactionRequest, maxLength: number): Uint8Array {
  if (communicationData === undefined)
    throw new FieldframeError("request.invalid", `${service} needs communicationData.`);
  return within(fromHex(communicationData, "The data"), maxLength, service);
}

export function within(data: Uint8Array, maxLength: number, carrier: string): Uint8Array {
  if (data.length <= maxLength) return data;
  const message = `${carrier} carries ${maxLength} bytes at most; ${data.length} are ${data.length - maxLength} too many.`;
  throw new FieldframeError("value.invalid", message, { limit: maxLength });
}
