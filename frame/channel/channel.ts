import { randomUUID } from "node:crypto";
import { FieldframeError, ignore } from "../../src/base/errors";
import { NO_ERROR } from "../sdk";
import type {
  AddressChange,
  BusDriver,
  ChannelScan,
  CommunicationChannel,
  ConnectRequest,
  ConnectResponse,
} from "../sdk";
import type { ScanObserver, ScanRange, Sequence, SetAddressRequest, SetAddressResponse } from "../sdk";
import type { TransactionRequest, TransactionResponse } from "../sdk";
import { type ChannelParts, Connection } from "./connection";
import type { Effect } from "./gate";
import { requirePermitted, within } from "./scope";

/** No device's address has a space in front, so this lane is no device's. */
const ADDRESS_CHANGES = " addresses";

/** The channel of a bus or a gateway. The frame owns it, and the DTM gives only the driver. */
export class GuardedChannel implements CommunicationChannel {
  private readonly connections = new Map<string, Connection>();

  /** @param protocolId For a connection that names none. */
  constructor(
    private readonly driver: BusDriver,
    private readonly parts: ChannelParts,
    private readonly protocolId: string,
  ) {}

  get maxConnections(): number | undefined {
    return this.driver.maxConnections;
  }

  async validateAccess(access: "read" | "write"): Promise<void> {
    await this.parts.checkpoint.validate(access);
    await this.driver.ready?.(access);
  }

  async validateScan(range: ScanRange): Promise<void> {
    if (!this.driver.scan) throw new FieldframeError("service.unavailable", "This bus cannot be scanned.");
    await this.driver.validateScan?.(range);
    if (this.effectOf("scan") === "read") await this.parts.checkpoint.validate("read");
    await this.driver.ready?.("read");
  }

  async validateSetAddress(request: SetAddressRequest): Promise<void> {
    await this.stageAddress(request);
  }

  async connect(request: ConnectRequest): Promise<ConnectResponse> {
    const opened = await this.parts.checkpoint.pass(this.effectOf(request), () => this.driver.connect(request));
    const response = {
      ...{ ...request, protocolId: request.protocolId ?? this.protocolId, busAddress: request.busAddress! },
      ...{ ...opened.response, communicationReference: randomUUID(), errorCode: NO_ERROR },
    };
    const connection = new Connection(this.parts, opened, response);
    try {
      requirePermitted();
    } catch (error) {
      // Whoever asked has gone, and would never give the connection back.
      await connection.close().catch(ignore);
      throw error;
    }
    this.connections.set(response.communicationReference, connection);
    return response;
  }

  async transact(reference: string, request: TransactionRequest): Promise<TransactionResponse> {
    return this.get(reference).transact(request);
  }

  async sequence(reference: string, sequence: Sequence): Promise<TransactionResponse[]> {
    return this.get(reference).sequence(sequence);
  }

  async disconnect(reference: string): Promise<void> {
    await this.take(reference).close();
  }

  async abort(reference: string): Promise<void> {
    const connection = this.take(reference);
    await connection.abort().finally(() => void connection.close().catch(ignore));
  }

  /** When its node goes, so do the connections that clients still hold. */
  async abortAll(): Promise<void> {
    await Promise.allSettled([...this.connections.keys()].map((reference) => this.abort(reference)));
  }

  async scan(range: ScanRange, observer: ScanObserver): Promise<ChannelScan> {
    await this.validateScan(range);
    const { checkpoint } = this.parts;
    const signal = AbortSignal.any([observer.signal, checkpoint.sending ?? observer.signal]);
    const progress: ScanObserver["progress"] = (...state) => observer.progress(...state);
    return checkpoint.pass(this.effectOf("scan"), () => this.driver.scan!(range, { signal, progress }, this));
  }

  /** Address changes take turns, or two requests could both find the same address free. */
  setAddress(request: SetAddressRequest): Promise<SetAddressResponse> {
    const { checkpoint } = this.parts;
    const change = async (): Promise<SetAddressResponse> => {
      const staged = await this.stageAddress(request);
      if ("run" in staged) return staged.run();
      const { oldAddress: address, ...details } = request;
      const audit = { action: "SetAddress", address, details, ...staged.audit };
      return checkpoint.write({ ...staged, audit, send: (...args) => staged.send(...args) });
    };
    return within({ permit: checkpoint.permit }, () => this.parts.lane(ADDRESS_CHANGES).run(change));
  }

  private async stageAddress(request: SetAddressRequest): Promise<AddressChange> {
    const { driver, parts } = this;
    if (!driver.stageAddress) throw new FieldframeError("service.unavailable", "This bus cannot set an address.");
    parts.checkpoint.require("write", "A new address");
    return parts.checkpoint.pass("read", () => driver.stageAddress!(request));
  }

  private effectOf(request: ConnectRequest | "scan"): Effect {
    return this.driver.listens?.(request) ? "none" : "read";
  }

  private get(reference: string): Connection {
    const connection = this.connections.get(reference);
    if (connection) return connection;
    throw new FieldframeError("connection.notFound", `There is no connection "${reference}".`, { sent: false });
  }

  private take(reference: string): Connection {
    const connection = this.get(reference);
    this.connections.delete(reference);
    return connection;
  }
}
