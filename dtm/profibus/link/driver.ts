import { FieldframeError, hasCode, narrowed, ProtocolId, protocolIdOf, requireFits } from "../../../frame/sdk";
import type {
  BusDriver,
  ChannelScan,
  CommunicationChannel,
  ConnectRequest,
  DriverConnection,
} from "../../../frame/sdk";
import type { DtmContext, ScanObserver, ScanRange, TransactionRequest } from "../../../frame/sdk";
import type { Uplink } from "../../../frame/sdk/toolkit/uplink";
import { toHex } from "../../../src/base/bytes";
import { ignore } from "../../../src/base/errors";
import { Semaphore } from "../../../src/base/mutex";
import { stationAddress } from "../../../src/profibus/address";
import { scanBehind } from "../scan-behind";
import { scanRange } from "../scan-range";
import { cyclicService } from "./cyclic";
import type { LinkData, LinkModel } from "./model";

/** The driver of a link. Records are routed with the destination address of IEC 62453-303-1, table 17. */
export class LinkDriver implements BusDriver {
  private places: { count: number; semaphore: Semaphore } | undefined;
  /** The master shares one connection among all who ask for the same station, so they share one place too. */
  private readonly taken = new Map<string, { users: number; leave: Promise<() => void> }>();

  constructor(
    private readonly context: DtmContext<LinkData>,
    private readonly uplink: Uplink,
    private readonly model: () => Promise<LinkModel>,
  ) {}

  get maxConnections(): number {
    return this.context.node.dataSet.settings.connections;
  }

  async connect(request: ConnectRequest): Promise<DriverConnection> {
    const address = stationAddress(request.busAddress, "busAddress");
    const protocolId = protocolIdOf(request.protocolId ?? ProtocolId.DPV1);
    const parent = await this.context.channel();
    if (protocolId !== ProtocolId.DPV0) return this.route(parent, address, { ...request, protocolId });
    await parent.validateAccess("read");
    return {
      response: { protocolId, busAddress: address, connectStatus: "masterConnectedOnly" },
      prepare: (transaction) => {
        this.requireFits(transaction);
        return {
          effect: "none",
          send: async () => cyclicService(this.uplink, await this.model(), address, transaction),
        };
      },
    };
  }

  validateScan(range: ScanRange): void {
    scanRange(range);
  }

  scan(range: ScanRange, observer: ScanObserver, channel: CommunicationChannel): Promise<ChannelScan> {
    return scanBehind(channel, scanRange(range), observer, "The link may route records in a way of its own.");
  }

  stageAddress(): never {
    const message =
      "No way is known to set an address through a link. Use the link's own tool, or a master on the PA side.";
    throw new FieldframeError("service.unavailable", message);
  }

  private requireFits(request: TransactionRequest): void {
    const { id, dataSet } = this.context.node;
    requireFits(id, request, dataSet.settings.maxLenDataUnit);
  }

  private async route(
    parent: CommunicationChannel,
    address: number,
    request: ConnectRequest,
  ): Promise<DriverConnection> {
    const { node } = this.context;
    const { api = request.api ?? 0, scl = 0 } = request.destNetworkAddress ?? {};
    const lane = JSON.stringify([address, api, scl, request.srcNetworkAddress]);
    const leave = await this.takePlace(lane);
    try {
      // The link's own connection would take one of the few that it has.
      await this.uplink.release().catch(ignore);
      const networkMACAddress = toHex(Uint8Array.of(0, 0, 0, 0, 0, 0, address));
      const destNetworkAddress = { ...request.destNetworkAddress, networkMACAddress };
      const routed = await parent.connect({
        ...request,
        busAddress: node.address,
        redundantAddresses: undefined,
        destNetworkAddress,
      });
      const { communicationReference: reference, maxLenDataUnit } = narrowed(
        routed,
        node.dataSet.settings.maxLenDataUnit,
      );
      let aborted = false;
      return {
        response: { protocolId: request.protocolId, busAddress: address, api: routed.api, maxLenDataUnit },
        lane,
        prepare: (transaction) => {
          this.requireFits(transaction);
          return { effect: "none", send: () => parent.transact(reference, transaction) };
        },
        forward: (sequence) => parent.sequence(reference, sequence),
        abort() {
          aborted = true;
          return parent.abort(reference);
        },
        close: () => Promise.resolve(aborted ? undefined : parent.disconnect(reference)).finally(leave),
      };
    } catch (error) {
      leave();
      if (!hasCode(error, "connection.refused", "connection.lost")) throw error;
      const message = `The link "${node.id}" has no way to station ${address}. Check that it is there. ${error.message}`;
      throw new FieldframeError("station.silent", message, { ...error.details, behind: address });
    }
  }

  /** Waits for one of the link's connections, and gives the way to give it back. */
  private async takePlace(target: string): Promise<() => void> {
    const count = this.maxConnections;
    if (this.places?.count !== count) this.places = { count, semaphore: new Semaphore(count) };
    const place = this.taken.get(target) ?? { users: 0, leave: this.places.semaphore.take() };
    this.taken.set(target, place);
    place.users++;
    const leave = await place.leave;
    return () => {
      if (--place.users > 0) return;
      this.taken.delete(target);
      leave();
    };
  }
}
