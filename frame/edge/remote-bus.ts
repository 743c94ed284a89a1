import { AsyncResource } from "node:async_hooks";
import type { CommunicationEvent } from "../../schemas/communication";
import type { DtmState } from "../../schemas/dtm";
import type { ChannelScan } from "../../schemas/identification";
import { MS, sleep } from "../../src/base/clock";
import { busClosed, FieldframeError, hasCode, ignore } from "../../src/base/errors";
import { methodsOf } from "../../src/base/rpc";
import { caller } from "../access/caller";
import { accessOf } from "../channel/access";
import { proving } from "../channel/asks";
import type { Guard } from "../channel/guard";
import { outsideRequests, scope } from "../channel/scope";
import { failureOf } from "../sdk";
import type { AuditRequest, Child, Dtm, DtmContext, DtmDefinition, NodeData, ScanObserver } from "../sdk";
import type { BusEnd, Edges } from "./edges";
import { BEAT_MS, CHILD_CALLS, SURELY_SILENT_MS } from "./messages";
import type { BusSnapshot, ChildFacts, Hook, Invocation } from "./messages";
import { type Attached, RemoteChannel } from "./remote-channel";
import { type Session, SessionEnded, withoutNulls } from "./session";
import { standIn } from "./stand-in";

export interface RemoteOptions {
  edges: Edges;
  edge: string;
  /** Tells the bus from all others of the frame. */
  key: string;
  definition: DtmDefinition;
  guard: Guard;
  revision(): string;
}

/** A call that the edge is working on. */
interface Open {
  /** The request that made the call, with its user. Each read makes one, and `AsyncLocalStorage.snapshot` is slow. */
  origin: AsyncResource;
  /** The edge has been allowed to send something that may change a device. */
  wrote?: boolean;
  observer?: ScanObserver;
  proposed?: Child[];
}

/** The bus as its edge hosts it, for as long as one session lasts. */
interface Hosting extends Attached {
  session: Session;
}

const HOOKS: Hook[] = ["onInstanceDataChanged", "childAdded", "childRemoved", "onChildInstanceDataChanged"];
const FROM_THE_EDGE = [
  "publish",
  "setState",
  "lost",
  "notifyChild",
  "progress",
  "describeChild",
  "askChild",
  "audited",
] as const;

/** Stands in for the root of a bus that runs on an edge. What needs no port is left to an instance that never opens one. */
export class RemoteBus implements BusEnd {
  readonly dtm: Dtm;
  private hosting: Promise<Hosting> | undefined;
  private readonly open = new Map<number, Open>();
  private lastId = 0;
  private started = false;
  /** The edge has last said that the bus runs slaves. */
  private running = false;
  /** The edge may run slaves that the frame has not heard of: a start has had no answer, or an earlier frame made it. */
  private unsure = false;
  /** When the edge was last known to host the bus. Nothing if it surely does not. */
  private lostUs: number | undefined;
  private released = false;
  private readonly context: DtmContext;

  constructor(private readonly options: RemoteOptions) {
    const { edges, edge, key, guard, definition } = options;
    const remove = edges.add(edge, key, this);
    const local = guard.load();
    const channel = new RemoteChannel(() => this.attached());
    this.context = guard.context;
    const own: Dtm = {
      ...(Object.fromEntries(HOOKS.map((hook) => [hook, (id?: string) => this.announce(hook, id)])) as Dtm),
      channel: () => channel,
      start: () => {
        const { dataSet } = this.context.node;
        const mayStart = "setMode" in local && (accessOf(definition, dataSet) ?? "write") === "write";
        this.started = true;
        this.unsure = mayStart && (definition.onEdge!.drivesOutputs?.(dataSet) ?? true);
        this.lostUs = edges.clock?.nowUs();
        this.resume();
      },
      release: async () => {
        this.released = true;
        const answered = await this.hosting
          ?.then(({ session }) => session.call("release", key))
          .then(() => true, ignore);
        if (answered) this.lostUs = undefined;
        remove();
      },
      validateChange: (proposed) =>
        this.validate("validateChange", proposed, {}, () => local.validateChange?.(proposed)),
      validateChildren: (proposed) =>
        this.validate("validateChildren", proposed.map(dataOf), { proposed }, () => local.validateChildren?.(proposed)),
    };
    this.dtm = standIn(local, own, async (service, args) => this.invoke(await this.attached(), "dtm", service, args));
  }

  /** Settles when the edge has withdrawn what the last change forbids, or has been out of reach for long enough to be silent. */
  async drained(): Promise<void> {
    const { edges, edge, key } = this.options;
    for (;;) {
      // A session opens with the list of the frame's buses, and the edge releases all others.
      const session = await (
        this.released ? edges.session(edge) : this.attached().then((hosting) => hosting.session)
      ).catch(ignore);
      if (await session?.call("drained", key).then(() => true, ignore)) return;
      const { clock } = edges;
      if (!clock || this.lostUs === undefined || edges.hasLeft(edge)) return;
      if (clock.nowUs() - this.lostUs > SURELY_SILENT_MS * MS) return;
      await sleep(clock, (BEAT_MS / 2) * MS);
    }
  }

  resume(): void {
    this.attached().catch((error: unknown) => {
      if (!hasCode(error, "edge.unreachable", "edge.incompatible", "line.failed"))
        this.context.publish("dtm.error", { error: failureOf(error) });
    });
  }

  lose(reason: string): void {
    if (this.hosting) this.lostUs = this.options.edges.clock?.nowUs();
    this.hosting = undefined;
    this.context.lost(reason);
  }

  serve(method: string, args: unknown[]): unknown {
    return outsideRequests(() => methodsOf<RemoteBus>(this, FROM_THE_EDGE)(method, args));
  }

  // What the edge calls

  publish(type: string, data: Record<string, unknown>): void {
    if (type === "master.mode") this.running = data.mode !== "stop";
    this.context.publish(type, data);
  }

  setState(state: DtmState): void {
    this.context.setState(state);
  }

  lost(reason: string): void {
    this.context.lost(reason);
  }

  notifyChild(child: string, event: CommunicationEvent): void {
    this.context.notifyChild(child, event);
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
    const serve = methodsOf(await this.child(id, proposedIn), CHILD_CALLS);
    return proving(() => serve(service, withoutNulls(args)));
  }

  /** @param gated The write needs `access`. The frame checks that too, since it knows of a change before the edge does. */
  async audited(request: AuditRequest, write: number, invocation: number | undefined, gated?: boolean): Promise<void> {
    const { guard, key } = this.options;
    const open = invocation === undefined ? undefined : this.open.get(invocation);
    if (!this.hosting || (!open && !request.unasked)) throw new SessionEnded(false);
    const { session } = await this.hosting;
    const send = async (signal = new AbortController().signal): Promise<void> => {
      if (session.ended) throw this.failure(new SessionEnded(), false);
      if (open) open.wrote = true;
      try {
        await session.call("send", key, write, signal);
      } catch (error) {
        // A write to no one device is the master's own, and may have started it.
        this.unsure ||= error instanceof SessionEnded && gated === true && request.address === undefined;
        throw this.failure(error, true);
      }
    };
    const audit = (): Promise<void> =>
      gated ? guard.gate.audited(request, send) : this.context.audited(request, send);
    await (open ? open.origin.runInAsyncScope(audit) : audit());
  }

  private child(id: string, proposedIn: number | undefined): Promise<Dtm> {
    const children = proposedIn === undefined ? this.context.children() : this.open.get(proposedIn)?.proposed;
    const child = children?.find((candidate) => candidate.id === id);
    return child ? child.load() : Promise.reject(new FieldframeError("node.notFound", `The node "${id}" is gone.`));
  }

  private snapshot(): BusSnapshot {
    const { context } = this;
    return { node: dataOf(context.node), children: context.children().map(dataOf), revision: this.options.revision() };
  }

  private attached(): Promise<Hosting> {
    if (this.released) return Promise.reject(busClosed());
    if (this.hosting) return this.hosting;
    const hosting = (this.hosting = this.attach());
    hosting.catch(() => this.hosting === hosting && (this.hosting = undefined));
    return hosting;
  }

  private async attach(): Promise<Hosting> {
    const { edges, edge, key } = this.options;
    const session = await edges.session(edge);
    const [own, attachment] = [this.hosting, { started: this.started, wasRunning: this.running }];
    this.running = await session.call<boolean>("attach", key, this.snapshot(), attachment).catch((error: unknown) => {
      throw this.failure(error, false);
    });
    this.unsure = false;
    const isOver = (): boolean => session.ended || this.hosting !== own;
    const hosting: Hosting = {
      session,
      get ended() {
        return isOver();
      },
      channel: (method, args, observer) => this.invoke(hosting, "channel", method, args, { observer }),
    };
    return hosting;
  }

  private async invoke<T>(
    { session }: Hosting,
    target: Invocation["target"],
    method: string,
    args: unknown[],
    more: Partial<Open> = {},
    snapshot?: BusSnapshot,
  ): Promise<T> {
    const [id, { key }] = [++this.lastId, this.options];
    const open: Open = { ...more, origin: new AsyncResource("EdgeCall") };
    const signal = open.observer?.signal;
    const invocation: Invocation = { id, user: caller(), target, method, args, sessions: scope().sessions };
    this.open.set(id, open);
    try {
      return await session.call<T>("invoke", key, invocation, snapshot, ...(signal ? [signal] : []));
    } catch (error) {
      throw this.failure(error, open.wrote ?? false);
    } finally {
      this.open.delete(id);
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
      const hosting = await this.attached();
      await this.invoke(hosting, "dtm", "hook", [hook, id], {}, this.snapshot());
    } catch (error) {
      if (hasCode(error, "port.denied")) this.lose(error.message);
      if (!hasCode(error, "edge.unreachable", "edge.incompatible")) throw error;
    }
  }

  /** Only the edge knows what is running. While it is away, a bus can still be edited unless it may be driving outputs. */
  private async validate(
    method: string,
    proposal: unknown,
    more: Partial<Open>,
    offline: () => unknown,
  ): Promise<void> {
    const { edges, edge } = this.options;
    const hosting = await this.attached().catch(ignore);
    const asking = hosting && this.invoke(hosting, "dtm", method, [proposal], more);
    if (await asking?.then(() => true, unlessUnreachable)) return;
    await offline();
    if (!(this.running || this.unsure) || edges.hasLeft(edge)) return;
    const { code, message, details } = edges.obstacle(edge);
    const advice = `It may still be running the slaves of "${this.context.node.id}". If it is surely off, force=true makes the change.`;
    throw new FieldframeError(code, `${message} ${advice}`, details);
  }
}

function unlessUnreachable(error: unknown): false {
  if (hasCode(error, "edge.unreachable")) return false;
  throw error;
}

function dataOf({ id, dtm, address, dataSet }: NodeData): NodeData {
  return { id, dtm, address, dataSet };
}
