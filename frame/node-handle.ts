import type { Change, NodePatch } from "./project/change";
import { guarded, OFFLINE_US, ONLINE_US } from "./project/guard";
import type { DtmWith } from "./project/host";
import type { Lock, LockRequest } from "./project/locks";
import type { Conditions, Node, Project } from "./project/project";
import { protocolIdOf } from "./sdk";
import type { Awaitable, Clock, CommunicationChannel, Dtm, Edit, Mode } from "./sdk";
import type { SetAddressRequest, SetAddressResponse, TransactionRequest } from "./sdk";
import type { NodeRecord } from "./store/nodes";

/** One request's way to one node, with that request's conditions. */
export class NodeHandle {
  constructor(
    readonly project: Project,
    readonly id: string,
    private readonly conditions: Conditions,
    readonly clock: Clock,
  ) {
    project.topology.get(id);
  }

  get etag(): string {
    return this.project.etagOf(this.id);
  }

  get(): Node {
    return this.project.node(this.id);
  }

  get record(): NodeRecord {
    return this.project.topology.get(this.id);
  }

  /** For work of many steps: checks If-Match now, and gives the way to this node or another under the same lock. */
  admit(id = this.id): NodeHandle {
    this.project.checkMatch(this.id, this.conditions);
    return new NodeHandle(this.project, id, { lockToken: this.conditions.lockToken }, this.clock);
  }

  requireUnlocked(): void {
    this.project.locks.check(this.id, this.conditions.lockToken);
  }

  /** Changes what the frame itself keeps with the node. */
  amend(
    amendment: (node: NodeRecord) => Awaitable<Partial<Pick<NodeRecord, "parameters" | "dataSetState" | "mac">>>,
    beforeStoring?: () => Promise<void>,
  ): Promise<void> {
    return this.change(async ({ draft }) => {
      const node = draft.get(this.id);
      draft.put({ ...node, ...(await amendment(node)) });
    }, beforeStoring);
  }

  /** A service that needs no bus. */
  offline<Service extends keyof Dtm, T>(service: Service, use: (dtm: DtmWith<Service>) => Awaitable<T>): Promise<T> {
    return this.project.host.call(this.id, service, OFFLINE_US, use);
  }

  /** A service that may go to the bus. With If-Match, it goes only to the node as the client saw it. */
  async online<Service extends keyof Dtm, T>(
    service: Service,
    use: (dtm: DtmWith<Service>) => Awaitable<T>,
  ): Promise<T> {
    this.project.checkMatch(this.id, this.conditions);
    return this.project.host.call(this.id, service, ONLINE_US, use);
  }

  edit<Service extends keyof Dtm>(service: Service, use: (dtm: DtmWith<Service>) => Edit): Promise<void> {
    return this.change((change) => change.edit(this.id, service, use));
  }

  update(patch: NodePatch): Promise<void> {
    return this.change((change) => change.update(this.id, patch));
  }

  remove(): Promise<void> {
    return this.change(({ draft }) => draft.remove(this.id));
  }

  lock(request: LockRequest): Lock {
    this.project.checkMatch(this.id, this.conditions);
    return this.project.locks.take(this.id, request, this.conditions.lockToken);
  }

  unlock(): void {
    this.project.locks.release(this.id, this.conditions.lockToken);
  }

  /** A start must not overlap a change to the slaves. A stop waits for nothing. */
  setMode(mode: Mode): Promise<Mode> {
    const set = (): Promise<Mode> => this.online("setMode", (dtm) => dtm.setMode(mode));
    return mode === "stop" ? set() : this.project.turn.run(set);
  }

  /** The channel on which the node has its address. Without one, or for another station, the one that it offers. */
  async route(
    station?: number | string,
    protocolId?: string,
  ): Promise<{ channel: CommunicationChannel; address: number | string | undefined }> {
    const { host } = this.project;
    const { record } = this;
    const { parent, address } = record;
    const offered = host.definition(record).info.supportedProtocols;
    const another = protocolId === undefined ? station !== address : offered.includes(protocolIdOf(protocolId));
    const below = address === undefined || (station !== undefined && another);
    if (parent === undefined || (below && "channel" in (await host.instance(this.id)))) {
      return { channel: await host.channel(this.id), address: undefined };
    }
    return { channel: await host.channel(parent), address };
  }

  /** On a device's node, the node follows the device, so that it never points at what comes to the old address next. */
  async setAddress(request: SetAddressRequest): Promise<SetAddressResponse> {
    const { channel, address } = await this.route(request.oldAddress);
    const { oldAddress = address } = request;
    // A node that is asked for nothing else puts its own address back.
    const own =
      request.ip === undefined && request.pdTag === undefined && typeof address === "string" ? address : undefined;
    const { newAddress = own, mac = address === undefined ? undefined : this.record.mac } = request;
    const send = (): Promise<SetAddressResponse> =>
      guarded(this.clock, this.get(), ONLINE_US, () => channel.setAddress({ ...request, oldAddress, newAddress, mac }));
    if (address === undefined || newAddress === undefined || newAddress === "") {
      this.project.checkMatch(this.id, this.conditions);
      return send();
    }
    let response!: SetAddressResponse;
    await this.change(
      (change) => change.update(this.id, { address: newAddress }),
      async () => {
        response = await send();
      },
    );
    return response;
  }

  /** One transaction on a connection of its own: to this node's device, or on a bus node, to the one at `station`. */
  async once(station: number | string | undefined, request: TransactionRequest): Promise<void> {
    this.project.checkMatch(this.id, this.conditions);
    const { channel, address } = await this.route(station);
    await guarded(this.clock, this.record, ONLINE_US, async () => {
      const { communicationReference } = await channel.connect({ busAddress: station ?? address });
      await channel.transact(communicationReference, request).finally(() => channel.disconnect(communicationReference));
    });
  }

  /** Several steps as one change. */
  change(steps: (change: Change) => Awaitable<void>, beforeStoring?: () => Promise<void>): Promise<void> {
    const checked = (change: Change): Awaitable<void> => {
      this.project.checkMatch(this.id, this.conditions);
      return steps(change);
    };
    return this.project.change(this.conditions, checked, beforeStoring);
  }
}
