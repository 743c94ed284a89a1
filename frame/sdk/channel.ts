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
 * The one way to a bus. The frame makes it from a `BusDriver`, and guards one that a bus DTM gives as `channel` in the
 * same way. A device's refusal is thrown as `station.refused`, with its `refusal` and `errorCode` in the details.
 */
export interface CommunicationChannel {
  /** How many connections can be open at once, where that is few. */
  readonly maxConnections?: number;
  /** The validate methods refuse at once what could never run, so that it does not become a job, or stop halfway. */
  validateAccess(access: "read" | "write"): Promise<void>;
  validateScan(range: ScanRange): Promise<void>;
  validateSetAddress(request: SetAddressRequest): Promise<void>;
  connect(request: ConnectRequest): Promise<ConnectResponse>;
  transact(communicationReference: string, request: TransactionRequest): Promise<TransactionResponse>;
  sequence(communicationReference: string, sequence: Sequence): Promise<TransactionResponse[]>;
  /** Ends a connection once its requests have finished. */
  disconnect(communicationReference: string): Promise<void>;
  /** Ends a connection at once, and drops its requests that have not been sent. */
  abort(communicationReference: string): Promise<void>;
  scan(range: ScanRange, observer: ScanObserver): Promise<ChannelScan>;
  setAddress(request: SetAddressRequest): Promise<SetAddressResponse>;
}
