import { ProtocolId, protocolIdOf } from "../../frame/sdk";
import type {
  ChannelScan,
  Child,
  CommunicationChannel,
  ConnectRequest,
  ConnectResponse,
  DtmContext,
} from "../../frame/sdk";
import type { ScanObserver, ScanRange, SetAddressRequest, SetAddressResponse } from "../../frame/sdk";
import type { TransactionRequest } from "../../frame/sdk";
import { FieldframeError, hasCode } from "../../src/base/errors";
import { fromHex } from "../../src/base/bytes";
import { Mutex } from "../../src/base/mutex";
import { stationAddress } from "../../src/profibus/address";
import type { Ms2Target } from "../../src/profibus/dpv1/ms2-connection";
import { identify } from "../common/identify";
import { briefLinks } from "../common/link";
import { onlyAsks } from "../common/only-asks";
import { QueuedChannel, type Prepared, type Queued } from "../common/queued-channel";
import { scanRange } from "../common/requests";
import type { Cyclic } from "./cyclic";
import { Dpv0Services } from "./dpv0";
import { Dpv1Link } from "./dpv1";
import type { Gate } from "../common/gate";
import type { LineKeeper } from "./line-keeper";
import type { Listening } from "./listening";
import { ms2Ends } from "./requests";
import { Scan } from "./scan";
import { checkAddressChange, setAddress } from "./set-address";
import type { MasterData } from "./settings";

interface Connection extends Queued {
  address: number;
  /** Only for DPV1. */
  link: Dpv1Link | undefined;
}

/** The communication channel of a PROFIBUS master (IEC 62453-303-1, clause 10). */
export class MasterChannel extends QueuedChannel<Connection> implements CommunicationChannel {
  private readonly links = new Map<string, Dpv1Link>();
  private readonly dpv0Lanes = new Map<number, Mutex>();
  private readonly addressChanges = new Mutex();
  private readonly dpv0: Dpv0Services;

  constructor(
    private readonly context: DtmContext<MasterData>,
    private readonly lines: LineKeeper,
    private readonly cyclic: Cyclic,
    private readonly gate: Gate,
    private readonly listening: Listening,
  ) {
    super(context.clock);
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
    if (protocolId !== ProtocolId.DPV0) this.gate.requireRead();
    for (let at = 0; ; at++) {
      const address = addresses[at]!;
      const last = at === addresses.length - 1;
      try {
        const opened = await (protocolId === ProtocolId.DPV0
          ? this.openDpv0(address)
          : this.openDpv1({ address, ...ends }));
        const { connection, ...fields } = opened;
        if (fields.connectStatus === "masterConnectedOnly" && !last) continue;
        const api = protocolId === ProtocolId.DPV1 ? ends.destination.api : undefined;
        return { ...request, protocolId, busAddress: address, api, ...this.opened(connection), ...fields };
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

  async validateAccess(access: "read" | "write"): Promise<void> {
    await this.gate.validate(access);
    this.lines.requirePort();
  }

  async validateScan(range: ScanRange): Promise<void> {
    scanRange(range);
    if (this.listening.on) this.lines.requirePort();
    else await this.validateAccess("read");
  }

  async validateSetAddress(request: SetAddressRequest): Promise<void> {
    await checkAddressChange({ lines: this.lines, gate: this.gate }, request);
  }

  async scan(range: ScanRange, observer: ScanObserver): Promise<ChannelScan> {
    await this.validateScan(range);
    if (this.listening.on) return this.listening.scan(scanRange(range), observer);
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
    const connectStatus = await (this.listening.on
      ? this.listening.connectStatus(address)
      : this.dpv0.connectStatus(address, connected));
    const lane = this.dpv0Lanes.get(address) ?? new Mutex();
    this.dpv0Lanes.set(address, lane);
    return { connection: { address, link: undefined, lane }, connectStatus };
  }

  private async openDpv1(target: Ms2Target): Promise<Partial<ConnectResponse> & { connection: Connection }> {
    const key = linkKey(target);
    const link = this.links.get(key) ?? new Dpv1Link(target, this.lines, this.cyclic, this.gate);
    this.links.set(key, link);
    link.users++;
    try {
      const { maxLenDataUnit } = await link.lane.run(() => link.route());
      this.lines.heard();
      return { connection: { address: target.address, link, lane: link.lane }, maxLenDataUnit };
    } catch (error) {
      await link.lane.run(() => this.leave({ link }));
      throw error;
    }
  }

  /** The last user's Abort goes out at once, and ends a request that the device is still working on. */
  override async abort(reference: string): Promise<void> {
    const connection = this.connections.get(reference);
    connection.aborted = true;
    if (connection.link?.users === 1) await connection.link.close();
    await super.abort(reference);
  }

  /** In the link's lane, so that a new user's Initiate follows the last user's Abort. */
  protected override async leave({ link }: Pick<Connection, "link">): Promise<void> {
    if (!link || --link.users > 0) return;
    await link.close();
    if (link.users === 0) this.links.delete(linkKey(link.target));
  }

  protected async prepare({ link, address }: Connection, request: TransactionRequest): Promise<Prepared> {
    const heard = !link && this.listening.on && this.listening.prepare(address, request);
    if (heard) return heard;
    this.gate.requireRead();
    if (!link) return this.dpv0.prepare(address, request);
    const { service, slot = -1, index = -1, communicationData = "" } = request;
    const { api, networkAddress } = link.target.destination;
    const known = service === "Write" && api === 0 && networkAddress.subarray(0, -1).every((byte) => byte === 0);
    const nodes = (): Child[] => this.context.children().filter((child) => child.address === address);
    const place = { slot, index, behind: link.behind };
    return link.prepare(request, known && (await onlyAsks(nodes, place, fromHex(communicationData, "The data"))));
  }
}

function linkKey({ address, source, destination }: Ms2Target): string {
  return [
    address,
    ...[source, destination].map(({ api, scl, networkAddress }) => [api, scl, ...networkAddress].join()),
  ].join("/");
}
