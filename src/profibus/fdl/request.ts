import { type FieldframeError, withDetails } from "../../base/errors";
import { ReplyFunction } from "./telegram";

export interface FdlRequest {
  /** Send and request data, send data with no acknowledge, or FDL status. */
  service: "srd" | "sdn" | "status";
  da: number;
  dsap?: number;
  ssap?: number;
  /** A function is called at the moment of sending, so that outputs that waited in the queue are never old ones. */
  data?: Uint8Array | (() => Uint8Array);
  /** Part of the cyclic exchange, which other requests may delay only a little. */
  cyclic?: boolean;
  /** For a cyclic request: the end of the slave's Min_Slave_Intervall. */
  notBeforeUs?: number;
  /** A station that is probably absent is asked once: silence is not retried, though a damaged reply is. */
  probe?: boolean;
  /** Must not be carried out twice, so it is repeated only where the frame count bit marks it as a repeat. */
  once?: boolean;
  /** Starts the frame count sequence afresh, as for a station that has restarted. */
  restart?: boolean;
  /** Takes the request out of the queue. Once it is on the line, its message cycle runs to the end. */
  signal?: AbortSignal;
}

export interface FdlReply {
  /** One of ReplyFunction. A short acknowledge is NR. */
  function: number;
  /** One of StationType. */
  stationType: number;
  data: Uint8Array;
  /** How often the request was sent. */
  attempts: number;
  /** When it was sent last. */
  sentUs: number;
}

/**
 * The link layer as the layers above it see it. A failure has `details.sent`: false only if the request surely
 * never reached the line.
 */
export interface Fdl {
  request(request: FdlRequest): Promise<FdlReply>;
}

export function withSent(error: FieldframeError, sent: boolean): FieldframeError {
  return withDetails(error, { sent });
}

const REFUSALS = new Map<number, string>([
  [ReplyFunction.ue, "user error (UE)"],
  [ReplyFunction.rr, "no resource (RR)"],
  [ReplyFunction.rs, "service not active (RS)"],
  [ReplyFunction.rdl, "no resource for the data sent (RDL)"],
  [ReplyFunction.rdh, "no resource for the data sent (RDH)"],
]);

/** Says in words why the station did not take the request, if it did not. */
export function refusalOf(reply: FdlReply): string | undefined {
  return REFUSALS.get(reply.function);
}
