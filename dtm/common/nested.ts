import type { ConnectResponse, TransactionRequest } from "../../frame/sdk";
import { fromHex } from "../../src/base/bytes";
import { FieldframeError } from "../../src/base/errors";

/** Each level gives the least of what it was given and its own limit (IEC 62453-303-1, table 17). */
export function narrowed(response: ConnectResponse, own: number | undefined): ConnectResponse {
  const { maxLenDataUnit } = response;
  return maxLenDataUnit === undefined || own === undefined
    ? response
    : { ...response, maxLenDataUnit: Math.min(maxLenDataUnit, own) };
}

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

/** The connections that a channel has given out. */
export class References<Connection> {
  private readonly open = new Map<string, Connection>();

  add(reference: string, connection: Connection): void {
    this.open.set(reference, connection);
  }

  get(reference: string): Connection {
    const connection = this.open.get(reference);
    if (connection !== undefined) return connection;
    throw new FieldframeError("connection.notFound", `There is no connection "${reference}".`);
  }

  take(reference: string): Connection {
    const connection = this.get(reference);
    this.open.delete(reference);
    return connection;
  }

  get references(): string[] {
    return [...this.open.keys()];
  }
}
