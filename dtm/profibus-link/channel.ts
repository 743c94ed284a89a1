import { randomUUID } from "node:crypto";
import { FieldframeError, hasCode, NO_ERROR, ProtocolId, protocolIdOf } from "../../frame/sdk";
import type { ChannelScan, CommunicationChannel, ConnectRequest, ConnectResponse, DtmContext } from "../../frame/sdk";
import type { ScanObserver, ScanRange, Sequence, TransactionRequest, TransactionResponse } from "../../frame/sdk";
import { toHex } from "../../src/base/bytes";
import { ignore } from "../../src/base/errors";
import { Semaphore } from "../../src/base/mutex";
import { stationAddress } from "../../src/profibus/address";
import { narrowed, References, requireFits, through } from "../common/nested";
import { scanRange } from "../common/requests";
import { scanBehind } from "../common/scan-behind";
import { runSequence } from "../common/sequence";
import type { Uplink } from "../common/uplink";
import { cyclicService } from "./cyclic";
import type { LinkData, LinkModel } from "./model";

interface Connection {
  address: number;
  /** For DPV1: the parent's connection, and the way to give its place back. */
  routed?: { parent: CommunicationChannel; reference: string; leave(): void };
}

/** The channel of a link. Records are routed with the destination address of IEC 62453-303-1, table 17. */
export class LinkChannel implements CommunicationChannel {
  private readonly connections = new References<Connection>();
  private places: { count: number; semaphore: Semaphore } | undefined;

  constructor(
    private readonly context: DtmContext<LinkData>,
    private readonly uplink: Uplink,
    private readonly model: () => Promise<LinkModel>,
  ) {}

  get maxConnections(): number {
    return this.context.node.dataSet.settings.connections;
  }

  async validateAccess(access: "read" | "write"): Promise<void> {
    await (await this.context.channel()).validateAccess(access);
  }

  async validateScan(range: ScanRange): Promise<void> {
    scanRange(range);
    await this.validateAccess("read");
  }

  validateSetAddress(): Promise<never> {
    const message =
      "No way is known to set an address through a link. Use the link's own tool, or a master on the PA side.";
    return Promise.reject(new FieldframeError("service.unavailable", message));
  }

  setAddress(): Promise<never> {
    return this.validateSetAddress();
  }

  async connect(request: ConnectRequest): Promise<ConnectResponse> {
    const address = stationAddress(request.busAddress, "busAddress");
    const protocolId = protocolIdOf(request.protocolId ?? ProtocolId.DPV1);
    const opened = {
      ...request,
      protocolId,
      busAddress: address,
      communicationReference: randomUUID(),
      errorCode: NO_ERROR,
    };
    if (protocolId === ProtocolId.DPV0) {
      await this.validateAccess("read");
      this.connections.add(opened.communicationReference, { address });
      return { ...opened, connectStatus: "masterConnectedOnly" };
    }
    const { response, ...routed } = await through(
      this.context.node.id,
      this.route(address, { ...request, protocolId }),
    );
    this.connections.add(opened.communicationReference, {
      address,
      routed: { ...routed, reference: response.communicationReference },
    });
    const { api, maxLenDataUnit } = narrowed(response, this.context.node.dataSet.settings.maxLenDataUnit);
    return { ...opened, api, maxLenDataUnit };
  }

  async transact(reference: string, request: TransactionRequest): Promise<TransactionResponse> {
    const { address, routed } = this.connections.get(reference);
    const { id, dataSet } = this.context.node;
    requireFits(id, request, dataSet.settings.maxLenDataUnit);
    const sent =
      routed?.parent.transact(routed.reference, request) ??
      cyclicService(this.uplink, await this.model(), address, request);
    return {
      service: request.service,
      errorCode: NO_ERROR,
      ...(await through(id, sent)),
      communicationReference: reference,
    };
  }

  async sequence(reference: string, sequence: Sequence): Promise<TransactionResponse[]> {
    const { routed } = this.connections.get(reference);
    const { id, dataSet } = this.context.node;
    const steps = sequence.transactions.map((request) => {
      requireFits(id, request, dataSet.settings.maxLenDataUnit);
      return () => this.transact(reference, request);
    });
    const responses =
      routed?.parent.sequence(routed.reference, sequence) ?? runSequence(this.context.clock, sequence, steps)();
    return (await through(id, responses)).map((response) => ({ ...response, communicationReference: reference }));
  }

  async disconnect(reference: string): Promise<void> {
    const { routed } = this.connections.take(reference);
    await routed?.parent.disconnect(routed.reference).finally(() => routed.leave());
  }

  async abort(reference: string): Promise<void> {
    const { routed } = this.connections.take(reference);
    await routed?.parent.abort(routed.reference).finally(() => routed.leave());
  }

  async closeAll(): Promise<void> {
    await Promise.allSettled(this.connections.references.map((reference) => this.disconnect(reference)));
  }

  async scan(range: ScanRange, observer: ScanObserver): Promise<ChannelScan> {
    await this.validateScan(range);
    return scanBehind(this, scanRange(range), observer, "The link may route records in a way of its own.");
  }

  private async route(
    address: number,
    request: ConnectRequest,
  ): Promise<{ parent: CommunicationChannel; response: ConnectResponse; leave(): void }> {
    const { node } = this.context;
    const parent = await this.context.channel();
    const count = this.maxConnections;
    if (this.places?.count !== count) this.places = { count, semaphore: new Semaphore(count) };
    const leave = await this.places.semaphore.take();
    try {
      // The link's own connection would take one of the few that it has.
      await this.uplink.release().catch(ignore);
      const networkMACAddress = toHex(Uint8Array.of(0, 0, 0, 0, 0, 0, address));
      const destNetworkAddress = { ...request.destNetworkAddress, networkMACAddress };
      const routed = { ...request, busAddress: node.address, redundantAddresses: undefined, destNetworkAddress };
      return { parent, response: await parent.connect(routed), leave };
    } catch (error) {
      leave();
      if (!hasCode(error, "connection.refused", "connection.lost")) throw error;
      const message = `The link "${node.id}" has no way to station ${address}. Check that it is there. ${error.message}`;
      throw new FieldframeError("station.silent", message, { ...error.details, behind: address });
    }
  }
}
