import type { ConnectResponse, TransactionRequest } from "../../schemas/communication";
import { fromHex } from "../../src/base/bytes";
import { FieldframeError } from "../../src/base/errors";

/** A connection's answer as a gateway passes it on. Each level gives the least of what it was given and its own limit (IEC 62453-303-1, table 17). */
export function narrowed(response: ConnectResponse, own: number | undefined): ConnectResponse {
  const { maxLenDataUnit } = response;
  return maxLenDataUnit === undefined || own === undefined
    ? response
    : { ...response, maxLenDataUnit: Math.min(maxLenDataUnit, own) };
}

/** Refuses data that is longer than a gateway carries. */
export function requireFits(gateway: string, request: TransactionRequest, limit: number | undefined): void {
  if (limit === undefined || !["Write", "DataTransport", "DataExchange"].includes(request.service)) return;
  const { length } = fromHex(request.communicationData ?? "", "The data");
  if (length <= limit) return;
  const message = `"${gateway}" carries ${limit} bytes at most; ${length} are ${length - limit} too many.`;
  throw new FieldframeError("value.invalid", message, { limit });
}

/** An error keeps its code and the device's `errorCode` on its way down, and gains the gateways that it has passed. */
export async function through<T>(gateway: string, call: Promise<T>): Promise<T> {
  try {
    return await call;
  } catch (error) {
    if (!(error instanceof FieldframeError)) throw error;
    const { via = [] } = error.details as { via?: string[] };
    if (via.includes(gateway)) throw error;
    throw new FieldframeError(error.code, error.message, { ...error.details, via: [...via, gateway] });
  }
}
