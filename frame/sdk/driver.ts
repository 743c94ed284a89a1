import type { ConnectRequest, ConnectResponse, MailboxKind, MailboxPlace, Sequence } from "../../schemas/communication";
import type { SetAddressRequest, SetAddressResponse } from "../../schemas/communication";
import type { TransactionRequest, TransactionResponse, TransactionResults } from "../../schemas/communication";
import type { ChannelScan, ScanRange } from "../../schemas/identification";
import type { CommunicationChannel, ScanObserver } from "./channel";

export type Awaitable<T> = T | Promise<T>;
export type Results = Partial<TransactionResults>;

/**
 * What a bus or a gateway gives the frame, which makes a `CommunicationChannel` of it. The driver says whether a request
 * reads or writes, and sends it. References, queues, sequences, `access`, the audit trail and `write.unknown` are the
 * frame's.
 */
export interface BusDriver {
  /** How many connections can be open at once, where that is few. */
  readonly maxConnections?: number;
  /** Refuses at once if nothing could be sent, as when the bus has no port. */
  ready?(access: "read" | "write"): Awaitable<void>;
  /** Whether the driver serves this connection, or a scan, from what it has heard. Only those pass under `listen`. */
  listens?(request: ConnectRequest | "scan"): boolean;
  connect(request: ConnectRequest): Awaitable<DriverConnection>;
  /** Refuses a range that this bus does not have. */
  validateScan?(range: ScanRange): Awaitable<void>;
  /** @param channel The frame's channel over this driver, for identifying what is found. */
  scan?(range: ScanRange, observer: ScanObserver, channel: CommunicationChannel): Promise<ChannelScan>;
  /** Finds out, by reading alone, whether the change can be made. Address changes take turns. */
  stageAddress?(request: SetAddressRequest): Promise<AddressChange>;
}

/** A change that takes several writes has `run`, and sends each of them through `context.write`. */
export type AddressChange = Write<SetAddressResponse> | { run(): Promise<SetAddressResponse> };

/** One client's connection to one device. */
export interface DriverConnection {
  /** What the answer to Connect says besides the request's own fields. */
  readonly response?: Partial<ConnectResponse>;
  /** The transactions of all connections with the same lane take turns. Left out, it is the device's address. */
  readonly lane?: string;
  /** The session in which the client knows the device to be, if one is open. See `Write.session`. */
  readonly session?: string;
  /** The driver itself checks that each new session is with the same device, so a client need not be told of one. */
  readonly keepsDevice?: boolean;
  /** Other addresses under which the device may have a node, such as its MAC address. */
  readonly aliases?: readonly string[];
  /** Checks a request, and sends nothing. All requests of a sequence are checked before the first is sent. */
  prepare(request: TransactionRequest): Awaitable<Transaction>;
  /** Lets a gateway hand a whole sequence to its parent, so that nothing comes between its steps there. */
  forward?(sequence: Sequence): Promise<TransactionResponse[]>;
  /** Ends a request that the device is working on. `close` follows. */
  abort?(): Awaitable<void>;
  /** Gives back what the connection holds. It is called in the lane, behind the transactions that are waiting. */
  close?(): Awaitable<void>;
}

/** Whatever is not declared as `none` or `read` is a write. */
export type Transaction = ReadingTransaction | WritingTransaction;

export interface ReadingTransaction {
  /** `none`: the driver itself puts nothing on a wire, since it has heard the answer or asks its parent. */
  effect: "none" | "read";
  send(): Awaitable<Results>;
}

/** With `stage`, the write is worked out when its turn has come. Staging may connect and read, and changes nothing. */
export type WritingTransaction = (Write<Results> | { stage(): Awaitable<Write<Results>> }) & {
  effect?: "write";
  /** The record that is written, if it could be a mailbox. */
  mailbox?: MailboxPlace;
  /** The session ends when the device with that mailbox is exchanged, so a proof may last as long. */
  sessionCoversMailbox?: boolean;
};

export interface Write<Result> {
  /** What the audit entry says. Left out, it has the request's service, address and fields. */
  audit?: Partial<AuditRequest>;
  /** Names the write in the message of `write.unknown`, as in "The write of slot 1, index 28". */
  what?: string;
  /**
   * Names the connection on the wire that the write will use, and changes whenever another device could have come to the
   * address. The frame checks the device's identity once in each session; without one, before each write.
   */
  session?: string;
  /** The state after a failure is known, so no failure becomes `write.unknown`. */
  failsSafely?: boolean;
  /**
   * Sends the write once. A failure that may have come after the device took it must not have `sent: false`.
   * @param signal Withdraws the write. A driver with a queue of its own looks at it right before the bytes leave.
   * @param sameSession The caller relies on `session`, so no new connection may take its place.
   */
  send(signal: AbortSignal, sameSession: boolean): Awaitable<Result>;
}

export interface AuditRequest {
  /** The service, in the standard's words. */
  action: string;
  address?: number | string;
  details?: Record<string, unknown>;
  /** Old and new values. The frame fills this in for the parameters that it writes. */
  changes?: { id: string; from?: unknown; to?: unknown }[];
  /** The DTM sends it of its own accord, as it does an acknowledgement, so the entry names no user. */
  unasked?: boolean;
}

/** Tells the writes that only ask for data, which pass under `access: "read"` and are not audited. */
export interface AskRule {
  onlyAsks(request: TransactionRequest, protocolId: string): boolean;
  /** The kind of record that the device's node must prove it to be. Left out, a standard reserves the record. */
  mailbox?: MailboxKind;
  /** Such a mailbox cannot be exchanged while its device stays connected, so one proof serves a whole session. */
  lasting?: boolean;
}

/** One of the frame's queues. */
export interface Lane {
  /** The running task and those behind it. */
  readonly length: number;
  run<T>(task: () => Promise<T>): Promise<T>;
}
