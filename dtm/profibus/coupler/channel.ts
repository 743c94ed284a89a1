import { narrowed, requireFits, through } from "../../../frame/sdk";
import type {
  ChannelScan,
  CommunicationChannel,
  ConnectRequest,
  ConnectResponse,
  DtmContext,
  Identification,
} from "../../../frame/sdk";
import type { ScanObserver, ScanRange, Sequence, SetAddressRequest, SetAddressResponse } from "../../../frame/sdk";
import type { TransactionRequest, TransactionResponse } from "../../../frame/sdk";
import { PA_PROFILE_ID } from "../../../src/profibus/dpv1/im";

/** The parent's channel, since slot and index pass unchanged. Its connections are the parent's too. */
export class CouplerChannel implements CommunicationChannel {
  constructor(
    private readonly context: DtmContext,
    private readonly parent: CommunicationChannel,
    private readonly limit: number | undefined,
  ) {}

  get maxConnections(): number | undefined {
    return this.parent.maxConnections;
  }

  validateAccess(access: "read" | "write"): Promise<void> {
    return this.parent.validateAccess(access);
  }

  validateScan(range: ScanRange): Promise<void> {
    return this.parent.validateScan(range);
  }

  validateSetAddress(request: SetAddressRequest): Promise<void> {
    return this.parent.validateSetAddress(request);
  }

  async connect(request: ConnectRequest): Promise<ConnectResponse> {
    return narrowed(await through(this.context.node.id, this.parent.connect(request)), this.limit);
  }

  async transact(reference: string, request: TransactionRequest): Promise<TransactionResponse> {
    requireFits(this.context.node.id, request, this.limit);
    return through(this.context.node.id, this.parent.transact(reference, request));
  }

  async sequence(reference: string, sequence: Sequence): Promise<TransactionResponse[]> {
    for (const request of sequence.transactions) requireFits(this.context.node.id, request, this.limit);
    return through(this.context.node.id, this.parent.sequence(reference, sequence));
  }

  disconnect(reference: string): Promise<void> {
    return this.parent.disconnect(reference);
  }

  abort(reference: string): Promise<void> {
    return this.parent.abort(reference);
  }

  setAddress(request: SetAddressRequest): Promise<SetAddressResponse> {
    return through(this.context.node.id, this.parent.setAddress(request));
  }

  /** No telegram tells on which side of a coupler a station is, so the PA devices are taken to be behind it. */
  async scan(range: ScanRange, observer: ScanObserver): Promise<ChannelScan> {
    const own = this.context.children().map(({ address }) => address);
    const behind = ({ kind, profileId, address }: Identification): boolean =>
      kind === "PA" || profileId === PA_PROFILE_ID || own.includes(address);
    const filtered = (scan: ChannelScan): ChannelScan => ({ ...scan, stations: scan.stations.filter(behind) });
    const progress = (percent: number, scan: ChannelScan): void => observer.progress(percent, filtered(scan));
    return filtered(await this.parent.scan(range, { signal: observer.signal, progress }));
  }
}
