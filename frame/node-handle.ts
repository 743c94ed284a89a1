import type { Change, NodePatch } from "./project/change";
import { guarded, OFFLINE_US, ONLINE_US } from "./project/guard";
import type { DtmWith } from "./project/host";
import type { Lock, LockRequest } from "./project/locks";
import type { Conditions, Node, Project } from "./project/project";
import type { Awaitable, Clock, CommunicationChannel, Dtm, Edit, Mode } from "./sdk";
import type { SetAddressRequest, SetAddressResponse } from "./sdk";

/** One request's way to one node, with that request's conditions. */
export class NodeHandle {
  constructor(
    readonly project: Project,
    readonly id: string,
    private readonly conditions: Conditions,
    private readonly clock: Clock,
  ) {
    project.topology.get(id);
  }

  get etag(): string {
    return this.project.etagOf(this.id);
  }

  get(): Node {
    return this.project.node(this.id);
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

  /** The channel that this node offers, or else the one on which it has an address. */
  async route(): Promise<{ channel: CommunicationChannel; address: number | undefined }> {
    const { host, topology } = this.project;
    const { parent, address } = topology.get(this.id);
    if (parent === undefined || "channel" in (await host.instance(this.id))) {
      return { channel: await host.channel(this.id), address: undefined };
    }
    return { channel: await host.channel(parent), address: typeof address === "number" ? address : undefined };
  }

  /** On a device's node, the node follows the device, so that it never points at what comes to the old address next. */
  async setAddress(request: SetAddressRequest): Promise<SetAddressResponse> {
    const { channel, address } = await this.route();
    const { oldAddress = address, newAddress } = request;
    const send = (): Promise<SetAddressResponse> =>
      guarded(this.clock, this.get(), ONLINE_US, () => channel.setAddress({ ...request, oldAddress }));
    if (address === undefined) {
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

  private change(steps: (change: Change) => Awaitable<void>, beforeStoring?: () => Promise<void>): Promise<void> {
    const checked = (change: Change): Awaitable<void> => {
      this.project.checkMatch(this.id, this.conditions);
      return steps(change);
    };
    return this.project.change(this.conditions, checked, beforeStoring);
  }
}
