import type {
  ConnectRequest,
  ConnectResponse,
  Sequence,
  SetAddressRequest,
  SetAddressResponse,
  TransactionRequest,
  TransactionResponse,
} from "../../schemas/communication";
import type { ChannelScan, ScanRange } from "../../schemas/identification";

export interface ScanObserver {
  signal: AbortSignal;
  /** @param percent From 0 to 100. */
  progress(percent: number, provisional: ChannelScan): void;
}

/**
 * The one way to a bus. Whoever implements it for a real line checks the requests, enforces `access` and keeps the
 * audit trail. A device's refusal is thrown as `station.refused`, with its `errorCode` in the details.
 */
export interface CommunicationChannel {
  /** How many connections can be open at once, where that is few. */
  readonly maxConnections?: number;
  /** These three refuse at once what could never run, so that it does not become a job, or stop halfway. */
  validateAccess(access: "read" | "write"): Promise<void>;
  validateScan(range: ScanRange): Promise<void>;
  validateSetAddress(request: SetAddressRequest): Promise<void>;
  connect(request: ConnectRequest): Promise<ConnectResponse>;
  transact(communicationReference: string, request: TransactionRequest): Promise<TransactionResponse>;
  sequence(communicationReference: string, sequence: Sequence): Promise<TransactionResponse[]>;
  /** Lets the requests under way finish. */
  disconnect(communicationReference: string): Promise<void>;
  /** Does not wait, and drops the requests that have not been sent. */
  abort(communicationReference: string): Promise<void>;
  scan(range: ScanRange, observer: ScanObserver): Promise<ChannelScan>;
  setAddress(request: SetAddressRequest): Promise<SetAddressResponse>;
}
