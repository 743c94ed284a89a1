import type { ConnectRequest, TransactionRequest } from "../../schemas/communication";
import { ProtocolId, protocolIdOf } from "../../schemas/protocols";
import { fromHex } from "../../src/base/bytes";
import { FieldframeError } from "../../src/base/errors";

// The checks that a driver makes of a request.

export function whole(value: number | undefined, field: string, max: number): number {
  if (value !== undefined && Number.isInteger(value) && value >= 0 && value <= max) return value;
  throw new FieldframeError(
    "request.invalid",
    `${field} must be a whole number from 0 to ${max}, got ${value ?? "none"}.`,
  );
}

/** The protocol id of a connection to a channel that has only one protocol. */
export function requireProtocol(request: ConnectRequest, name: keyof typeof ProtocolId): string {
  const protocolId = protocolIdOf(request.protocolId ?? name);
  if (protocolId === ProtocolId[name]) return protocolId;
  throw new FieldframeError("request.invalid", `protocolId must be ${name} or its UUID, got "${protocolId}".`);
}

export function dataOf({ service, communicationData }: TransactionRequest, maxLength: number): Uint8Array {
  if (communicationData === undefined)
    throw new FieldframeError("request.invalid", `${service} needs communicationData.`);
  return requireLength(fromHex(communicationData, "The data"), maxLength, service);
}

export function requireLength(data: Uint8Array, maxLength: number, carrier: string): Uint8Array {
  if (data.length <= maxLength) return data;
  const message = `${carrier} carries ${maxLength} bytes at most; ${data.length} are ${data.length - maxLength} too many.`;
  throw new FieldframeError("value.invalid", message, { limit: maxLength });
}
