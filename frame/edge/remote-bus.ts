import { AsyncLocalStorage } from "node:async_hooks";
import type { CommunicationEvent } from "../../schemas/communication";
import type { DtmState } from "../../schemas/dtm";
import type { ChannelScan } from "../../schemas/identification";
import { busClosed, FieldframeError, hasCode, ignore } from "../../src/base/errors";
import { caller } from "../access/caller";
import type { ScanObserver } from "../sdk/channel";
import type { AuditRequest, NodeData } from "../sdk/context";
import type { Child, Dtm, DtmContext } from "../sdk/dtm";
import { failureOf } from "../sdk/failure";
import type { BusEnd, Edges } from "./edges";
import { type BusSnapshot, CHILD_CALLS, type ChildFacts, type Hook, type Invocation } from "./messages";
import { dispatch, type Peer, SessionEnded, withoutNulls } from "./peer";
import { type Attached, RemoteChannel } from "./remote-channel";

export interface RemoteOptions {
  edges: Edges;
  edge: string;
  /** Tells the bus from all others of the frame. */
  key: string;
  context: DtmContext;
  revision(): string;
}

/** A call that the edge is working on. */
interface Open {
  /** Runs as the request that made the call, with its user. */
  asCaller: <T>(work: () => T) => T;
  /** The edge has been allowed to send something that may change a device. */
  wrote?: boolean;
  observer?: ScanObserver;
  proposed?: Child[];
}

interface Stay extends Attached {
  peer: Peer;
}

const HOOKS: Hook[] = ["onInstanceDataChanged", "childAdded", "childRemoved", "onChildInstanceDataChanged"];
const ON_THE_EDGE = ["status", "traffic", "telegrams", "mode", "setMode", "globalControl"] as const;
const FROM_THE_EDGE = [
  "publish",
  "setState",
  "notifyChild",
  "progress",
  "describeChild",
  "askChild",
  "audited",
] as const;

/** Stands in for the root of a bus that runs on an edge. What needs no port is left to an instance that never opens one. */
export class RemoteBus implements BusEnd {
  readonly dtm: Dtm;
  private stay: Promise<Stay> | undefined;
  private readonly open = new Map<number, Open>();
  private lastId = 0;
  private started = false;
  private running = false;
  private released = false;
  /** The children that were last told of data exchange. */
  private readonly exchanging = new Set<string>();

  constructor(
    local: Dtm,
    private readonly options: RemoteOptions,
  ) {
    const remove = options.edges.add(options.edge, options.key, this);
    const channel = new RemoteChannel(() => this.attached());
    const remote = ON_THE_EDGE.filter((service) => service in local).map((service) => [
      service,
      async (...args: unknown[]) => this.invoke(await this.attached(), "dtm", service, args),
    ]);
    this.dtm = {
      ...local,
      ...(Object.fromEntries([
        ...remote,
        ...HOOKS.map((hook) => [hook, (id?: string) => this.announce(hook, id)]),
      ]) as Dtm),
      channel: () => channel,
      start: () => {
        this.started = true;
        this.resume();
      },
      release: async () => {
        this.released = true;
        await this.stay?.then(({ peer }) => peer.call("release", options.key)).catch(ignore);
        remove();
      },
      validateChange: (proposed) =>
        this.validate("validateChange", proposed, {}, () => local.validateChange?.(proposed)),
      validateChildren: (proposed) =>
        this.validate("validateChildren", proposed.map(dataOf), { proposed }, () => local.validateChildren?.(proposed)),
    };
  }

  resume(): void {
    this.attached().catch((error: unknown) => {
      if (!hasCode(error, "edge.unreachable", "edge.incompatible", "line.failed"))
        this.options.context.publish("dtm.error", { error: failureOf(error) });
    });
  }

  lose(reason: string): void {
    const { context } = this.options;
    this.stay = undefined;
    context.setState("communicationSet");
    for (const child of this.exchanging)
      context.notifyChild(child, { type: "station", station: { state: "notInDataExchange", reason } });
    this.exchanging.clear();
  }

  serve(method: string, args: unknown[]): unknown {
    return dispatch<RemoteBus>(this, FROM_THE_EDGE, method, args);
  }

  // What the edge calls

  publish(type: string, data: Record<string, unknown>): void {
    if (type === "master.mode") this.running = data.mode !== "stop";
    this.options.context.publish(type, data);
  }

  setState(state: DtmState): void {
    this.options.context.setState(state);
  }

  notifyChild(child: string, event: CommunicationEvent): void {
    if (event.type === "station") this.exchanging[event.station.state === "dataExchange" ? "add" : "delete"](child);
    this.options.context.notifyChild(child, event);
  }

  progress(invocation: number, percent: number, provisional: ChannelScan): void {
    this.open.get(invocation)?.observer?.progress(percent, provisional);
  }

  async describeChild(id: string, proposedIn: number | undefined): Promise<ChildFacts> {
    const dtm = await this.child(id, proposedIn);
    const calls = CHILD_CALLS.filter((service) => service in dtm);
    return { calls, networkManagementInfo: await dtm.networkManagementInfo?.(), part: dtm.part?.() };
  }

  async askChild(id: string, proposedIn: number | undefined, service: string, args: unknown[]): Promise<unknown> {
    return dispatch(await this.child(id, proposedIn), CHILD_CALLS, service, withoutNulls(args));
  }

  async audited(request: AuditRequest, write: number, invocation: number | undefined): Promise<void> {
    const { context, key } = this.options;
    const open = invocation === undefined ? undefined : this.open.get(invocation);
    if (!this.stay || (!open && !request.unasked)) throw new SessionEnded();
    const { peer } = await this.stay;
    const send = async (): Promise<void> => {
      if (peer.ended) throw this.failure(new SessionEnded(), false);
      if (open) open.wrote = true;
      await peer.call("send", key, write).catch((error: unknown) => {
        throw this.failure(error, true);
      });
    };
    await (open ? open.asCaller(() => context.audited(request, send)) : context.audited(request, send));
  }

  private child(id: string, proposedIn: number | undefined): Promise<Dtm> {
    const children = proposedIn === undefined ? this.options.context.children() : this.open.get(proposedIn)?.proposed;
    const child = children?.find((candidate) => candidate.id === id);
    return child ? child.load() : Promise.reject(new FieldframeError("node.notFound", `The node "${id}" is gone.`));
  }

  private snapshot(): BusSnapshot {
    const { context } = this.options;
    return { node: dataOf(context.node), children: context.children().map(dataOf), revision: this.options.revision() };
  }

  private attached(): Promise<Stay> {
    if (this.released) return Promise.reject(busClosed());
    if (this.stay) return this.stay;
    const stay = (this.stay = this.attach());
    stay.catch(() => this.stay === stay && (this.stay = undefined));
    return stay;
  }

  private async attach(): Promise<Stay> {
    const { edges, edge, key } = this.options;
    const peer = await edges.session(edge);
    const [own, attachment] = [this.stay, { started: this.started, wasRunning: this.running }];
    this.running = await peer.call<boolean>("attach", key, this.snapshot(), attachment).catch((error: unknown) => {
      throw this.failure(error, false);
    });
    const isOver = (): boolean => peer.ended || this.stay !== own;
    const stay: Stay = {
      peer,
      get ended() {
        return isOver();
      },
      channel: (method, args, observer) => this.invoke(stay, "channel", method, args, { observer }),
    };
    return stay;
  }

  private async invoke<T>(
    { peer }: Stay,
    target: Invocation["target"],
    method: string,
    args: unknown[],
    more: Partial<Open> = {},
    snapshot?: BusSnapshot,
  ): Promise<T> {
    const [id, { key }] = [++this.lastId, this.options];
    const open: Open = { ...more, asCaller: AsyncLocalStorage.snapshot() };
    const cancel = (): void => peer.tell("cancel", key, id);
    const signal = open.observer?.signal;
    signal?.throwIfAborted();
    signal?.addEventListener("abort", cancel);
    this.open.set(id, open);
    try {
      return await peer.call<T>(
        "invoke",
        key,
        { id, user: caller(), target, method, args } satisfies Invocation,
        snapshot,
      );
    } catch (error) {
      throw this.failure(error, open.wrote ?? false);
    } finally {
      this.open.delete(id);
      signal?.removeEventListener("abort", cancel);
    }
  }

  private failure(error: unknown, wrote: boolean): unknown {
    if (!(error instanceof SessionEnded)) return error;
    const obstacle = this.options.edges.obstacle(this.options.edge);
    if (!wrote) return obstacle;
    const message = `${obstacle.message} The write may have been carried out. It is not repeated: read the device.`;
    return new FieldframeError("write.unknown", message, { ...obstacle.details, sent: true });
  }

  /** An edge that is away learns of the change when it is back. */
  private async announce(hook: Hook, id: string | undefined): Promise<void> {
    try {
      const stay = await this.attached();
      await this.invoke(stay, "dtm", "hook", [hook, id], {}, this.snapshot());
    } catch (error) {
      if (hasCode(error, "port.denied")) this.lose(error.message);
      if (!hasCode(error, "edge.unreachable", "edge.incompatible")) throw error;
    }
  }

  /** Only the edge knows what is running. While it is away, a project can still be edited. */
  private async validate(
    method: string,
    proposal: unknown,
    more: Partial<Open>,
    offline: () => unknown,
  ): Promise<void> {
    const stay = await this.attached().catch(ignore);
    await (stay ? this.invoke(stay, "dtm", method, [proposal], more) : offline());
  }
}

function dataOf({ id, dtm, address, dataSet }: NodeData): NodeData {
  return { id, dtm, address, dataSet };
}
