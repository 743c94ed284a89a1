import { randomUUID } from "node:crypto";
import { NO_ERROR, ProtocolId, protocolIdOf } from "../../frame/sdk";
import type { ChannelScan, CommunicationChannel, ConnectRequest, ConnectResponse, DtmContext } from "../../frame/sdk";
import type { ScanObserver, ScanRange, Sequence, SetAddressRequest, SetAddressResponse } from "../../frame/sdk";
import type { TransactionRequest, TransactionResponse } from "../../frame/sdk";
import { FieldframeError, hasCode, ignore } from "../../src/base/errors";
import { Mutex } from "../../src/base/mutex";
import { stationAddress } from "../../src/profibus/address";
import type { Ms2Target } from "../../src/profibus/dpv1/ms2-connection";
import { identify } from "../common/identify";
import { briefLinks } from "../common/link";
import { References } from "../common/nested";
import { scanRange } from "../common/requests";
import { runSequence } from "../common/sequence";
import type { Cyclic } from "./cyclic";
import { Dpv0Services } from "./dpv0";
import { Dpv1Link } from "./dpv1";
import type { Gate } from "./gate";
import type { LineKeeper } from "./line-keeper";
import { onlyAsks } from "./mailboxes";
import { ms2Ends } from "./requests";
import { Scan } from "./scan";
import { checkAddressChange, setAddress } from "./set-address";
import type { MasterData } from "./settings";

const MAX_WAITING = 256;

interface Connection {
  address: number;
  /** Only for DPV1. */
  link: Dpv1Link | undefined;
  lane: Mutex;
  aborted: boolean;
}

/** The communication channel of a PROFIBUS master (IEC 62453-303-1, clause 10). */
export class MasterChannel implements CommunicationChannel {
  private readonly connections = new References<Connection>();
  private readonly links = new Map<string, Dpv1Link>();
  private readonly dpv0Lanes = new Map<number, Mutex>();
  private readonly addressChanges = new Mutex();
  private readonly dpv0: Dpv0Services;

  constructor(
    private readonly context: DtmContext<MasterData>,
    private readonly lines: LineKeeper,
    private readonly cyclic: Cyclic,
    private readonly gate: Gate,
  ) {
    this.dpv0 = new Dpv0Services(context, lines, cyclic, gate);
  }

  async connect(request: ConnectRequest): Promise<ConnectResponse> {
    const protocolId = protocolIdOf(request.protocolId ?? ProtocolId.DPV1);
    if (protocolId !== ProtocolId.DPV0 && protocolId !== ProtocolId.DPV1) {
      throw new FieldframeError("request.invalid", `protocolId must be DPV0, DPV1 or their UUID, got "${protocolId}".`);
    }
    const addresses = [request.busAddress, ...(request.redundantAddresses ?? [])].map((address) =>
      this.station(address),
    );
    const ends = ms2Ends(request);
    this.gate.requireRead();
    for (let at = 0; ; at++) {
      const address = addresses[at]!;
      const last = at === addresses.length - 1;
      try {
        const opened = await (protocolId === ProtocolId.DPV0
          ? this.openDpv0(address)
          : this.openDpv1({ address, ...ends }));
        const { connection, ...fields } = opened;
        if (fields.connectStatus === "masterConnectedOnly" && !last) continue;
        const communicationReference = randomUUID();
        this.connections.add(communicationReference, connection);
        const api = protocolId === ProtocolId.DPV1 ? ends.destination.api : undefined;
        return {
          ...request,
          protocolId,
          busAddress: address,
          api,
          communicationReference,
          errorCode: NO_ERROR,
          ...fields,
        };
      } catch (error) {
        const ofTheStation = hasCode(
          error,
          "station.silent",
          "station.noDpv1",
          "station.busy",
          "connection.refused",
          "wire.framing",
        );
        if (last || !ofTheStation) throw error;
      }
    }
  }

  async transact(reference: string, request: TransactionRequest): Promise<TransactionResponse> {
    const connection = this.connections.get(reference);
    return this.inTurn(connection, await this.prepare(reference, connection, request));
  }

  async sequence(reference: string, sequence: Sequence): Promise<TransactionResponse[]> {
    const connection = this.connections.get(reference);
    // All are checked before the first is sent.
    const steps = await Promise.all(
      sequence.transactions.map((request) => this.prepare(reference, connection, request)),
    );
    return this.inTurn(connection, runSequence(this.context.clock, sequence, steps));
  }

  async disconnect(reference: string): Promise<void> {
    const { link, lane } = this.connections.take(reference);
    await (link ? this.leave(link) : lane.run(() => Promise.resolve()));
  }

  async abort(reference: string): Promise<void> {
    const connection = this.connections.take(reference);
    const { link } = connection;
    connection.aborted = true;
    if (!link) return;
    if (link.users === 1) await link.close();
    this.leave(link).catch(ignore);
  }

  validateAccess(access: "read" | "write"): Promise<void> {
    return Promise.resolve().then(() => {
      this.gate.requireRead();
      if (access === "write") this.gate.requireWrite("This request");
      this.lines.requirePort();
    });
  }

  async validateScan(range: ScanRange): Promise<void> {
    scanRange(range);
    await this.validateAccess("read");
  }

  async validateSetAddress(request: SetAddressRequest): Promise<void> {
    await checkAddressChange({ lines: this.lines, gate: this.gate }, request);
  }

  async scan(range: ScanRange, observer: ScanObserver): Promise<ChannelScan> {
    await this.validateScan(range);
    const tools = {
      line: await this.lines.line(),
      settings: this.lines.requirePort(),
      clock: this.context.clock,
      identify: (address: number) => identify(address, briefLinks(this, address)),
    };
    return new Scan(tools, scanRange(range), observer).run();
  }

  setAddress(request: SetAddressRequest): Promise<SetAddressResponse> {
    const { lines, gate, context } = this;
    // One at a time, or two requests could both find the same address free.
    return this.addressChanges.run(() => setAddress({ lines, gate, clock: context.clock }, request));
  }

  ms2Lost(id: number): void {
    for (const link of this.links.values()) link.lost(id);
  }

  private station(value: number | string | undefined): number {
    const address = stationAddress(value, "busAddress");
    if (address !== this.context.node.dataSet.settings.address) return address;
    throw new FieldframeError("address.invalid", `${address} is this master's own address. Give the master another.`);
  }

  private async openDpv0(address: number): Promise<Partial<ConnectResponse> & { connection: Connection }> {
    const connected = [...this.links.values()].some((link) => link.target.address === address && link.isOpen);
    const connectStatus = await this.dpv0.connectStatus(address, connected);
    const lane = this.dpv0Lanes.get(address) ?? new Mutex();
    this.dpv0Lanes.set(address, lane);
    return { connection: { address, link: undefined, lane, aborted: false }, connectStatus };
  }

  private async openDpv1(target: Ms2Target): Promise<Partial<ConnectResponse> & { connection: Connection }> {
    const key = linkKey(target);
    const link = this.links.get(key) ?? new Dpv1Link(target, this.lines, this.cyclic, this.gate);
    this.links.set(key, link);
    link.users++;
    try {
      const { maxLenDataUnit } = await link.lane.run(() => link.route());
      this.lines.heard();
      return { connection: { address: target.address, link, lane: link.lane, aborted: false }, maxLenDataUnit };
    } catch (error) {
      await this.leave(link);
      throw error;
    }
  }

  /** In the link's lane, so that a new user's Initiate follows the last user's Abort. */
  private leave(link: Dpv1Link): Promise<void> {
    return link.lane.run(async () => {
      if (--link.users > 0) return;
      await link.close();
      if (link.users === 0) this.links.delete(linkKey(link.target));
    });
  }

  private async prepare(
    reference: string,
    connection: Connection,
    request: TransactionRequest,
  ): Promise<() => Promise<TransactionResponse>> {
    this.gate.requireRead();
    const { link, address } = connection;
    const asks = link !== undefined && request.service === "Write" && (await onlyAsks(this.context, link, request));
    const send = link?.prepare(request, asks) ?? this.dpv0.prepare(address, request);
    return async () => {
      if (connection.aborted)
        throw new FieldframeError("connection.lost", "The connection was aborted.", { sent: false });
      return { service: request.service, communicationReference: reference, errorCode: NO_ERROR, ...(await send()) };
    };
  }

  private inTurn<T>({ lane, address }: Connection, task: () => Promise<T>): Promise<T> {
    if (lane.length < MAX_WAITING) return lane.run(task);
    throw new FieldframeError("limit.exceeded", `${MAX_WAITING} requests are waiting for station ${address}.`);
  }
}

function linkKey({ address, source, destination }: Ms2Target): string {
  return [
    address,
    ...[source, destination].map(({ api, scl, networkAddress }) => [api, scl, ...networkAddress].join()),
  ].join("/");
}
