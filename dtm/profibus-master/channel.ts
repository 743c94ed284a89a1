import { randomUUID } from "node:crypto";
import { NO_ERROR, ProtocolId, protocolIdOf } from "../../frame/sdk";
import type { ChannelScan, CommunicationChannel, ConnectRequest, ConnectResponse, DtmContext } from "../../frame/sdk";
import type { ScanObserver, ScanRange, Sequence, SetAddressRequest, SetAddressResponse } from "../../frame/sdk";
import type { TransactionRequest, TransactionResponse } from "../../frame/sdk";
import { MS, sleep } from "../../src/base/clock";
import { asFieldframeError, FieldframeError, hasCode, ignore } from "../../src/base/errors";
import { Mutex } from "../../src/base/mutex";
import { stationAddress } from "../../src/profibus/address";
import type { Ms2Target } from "../../src/profibus/dpv1/ms2-connection";
import { identify } from "../common/identify";
import { briefLinks } from "../common/link";
import type { Cyclic } from "./cyclic";
import { Dpv0Services } from "./dpv0";
import { Dpv1Link } from "./dpv1";
import type { Gate } from "./gate";
import type { LineKeeper } from "./line-keeper";
import { ms2Ends, whole } from "./requests";
import { Scan, scanRange } from "./scan";
import { setAddress } from "./set-address";
import type { MasterData } from "./settings";

const MAX_WAITING = 256;
const MAX_SEQUENCE_MS = 60_000;

interface Connection {
  address: number;
  /** Only for DPV1. */
  link: Dpv1Link | undefined;
  lane: Mutex;
  aborted: boolean;
}

/** The communication channel of a PROFIBUS master (IEC 62453-303-1, clause 10). */
export class MasterChannel implements CommunicationChannel {
  private readonly connections = new Map<string, Connection>();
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
        this.connections.set(communicationReference, connection);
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
    const connection = this.connection(reference);
    return this.inTurn(connection, this.prepare(reference, connection, request));
  }

  async sequence(
    reference: string,
    { transactions, sequenceTime, delayTime }: Sequence,
  ): Promise<TransactionResponse[]> {
    const { clock } = this.context;
    const connection = this.connection(reference);
    const limitMs = whole(sequenceTime ?? 0, "sequenceTime", 0xffffffff) || Infinity;
    const delayMs = whole(
      delayTime ?? 0,
      "delayTime",
      Math.floor(MAX_SEQUENCE_MS / Math.max(1, transactions.length - 1)),
    );
    // All are checked before the first is sent.
    const steps = transactions.map((request) => this.prepare(reference, connection, request));
    return this.inTurn(connection, async () => {
      const responses: TransactionResponse[] = [];
      const untilUs = clock.nowUs() + limitMs * MS;
      const requireTime = (neededMs: number): void => {
        if (clock.nowUs() + neededMs * MS <= untilUs) return;
        const message = `The sequenceTime of ${limitMs} ms ran out after ${responses.length} of ${steps.length} transactions.`;
        throw new FieldframeError("sequence.timeExpired", message);
      };
      try {
        for (const step of steps) {
          const pauseMs = responses.length > 0 ? delayMs : 0;
          requireTime(pauseMs);
          if (pauseMs > 0) await sleep(clock, pauseMs * MS);
          responses.push(await step());
        }
        requireTime(0);
        return responses;
      } catch (cause) {
        const { code, message, details } = asFieldframeError(cause);
        throw new FieldframeError(code, message, { ...details, responses });
      }
    });
  }

  async disconnect(reference: string): Promise<void> {
    const { link, lane } = this.take(reference);
    await (link ? this.leave(link) : lane.run(() => Promise.resolve()));
  }

  async abort(reference: string): Promise<void> {
    const connection = this.take(reference);
    const { link } = connection;
    connection.aborted = true;
    if (!link) return;
    if (link.users === 1) await link.close();
    this.leave(link).catch(ignore);
  }

  validateScan(range: ScanRange): void {
    scanRange(range);
    this.gate.requireRead();
    this.lines.requirePort();
  }

  async scan(range: ScanRange, observer: ScanObserver): Promise<ChannelScan> {
    this.validateScan(range);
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

  private station(value: number | undefined): number {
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

  private prepare(
    reference: string,
    connection: Connection,
    request: TransactionRequest,
  ): () => Promise<TransactionResponse> {
    this.gate.requireRead();
    const send = connection.link?.prepare(request) ?? this.dpv0.prepare(connection.address, request);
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

  private connection(reference: string): Connection {
    const connection = this.connections.get(reference);
    if (connection) return connection;
    throw new FieldframeError("connection.notFound", `There is no connection "${reference}".`);
  }

  private take(reference: string): Connection {
    const connection = this.connection(reference);
    this.connections.delete(reference);
    return connection;
  }
}

function linkKey({ address, source, destination }: Ms2Target): string {
  return [
    address,
    ...[source, destination].map(({ api, scl, networkAddress }) => [api, scl, ...networkAddress].join()),
  ].join("/");
}
