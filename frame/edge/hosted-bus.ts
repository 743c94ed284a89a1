import { AsyncLocalStorage } from "node:async_hooks";
import { isDeepStrictEqual } from "node:util";
import type { ConnectResponse, StationState } from "../../schemas/communication";
import type { DtmState } from "../../schemas/dtm";
import type { BusAccess, EdgePort } from "../../schemas/edge";
import type { ScanRange } from "../../schemas/identification";
import type { Clock } from "../../src/base/clock";
import { asFieldframeError, FieldframeError, hasCode, ignore } from "../../src/base/errors";
import { methodsOf } from "../../src/base/rpc";
import { actAs, requireLevel } from "../access/caller";
import { accessOf, allows } from "../channel/access";
import { Guard, type HostContext } from "../channel/guard";
import { outsideRequests, Permit, scope, within } from "../channel/scope";
import type { Registry } from "../registry";
import type { AuditRequest, Child, CommunicationChannel, Dtm, DtmDefinition, NodeData } from "../sdk";
import { type Attachment, type BusSnapshot, type ChildFacts, type Hook, type Invocation, runsOnEdge } from "./messages";
import { type Session, SessionEnded, withoutNulls } from "./session";

export interface EdgeSite {
  name: string;
  ports: EdgePort[];
  access: BusAccess;
  registry: Registry;
  clock: Clock;
  /** Hears what the frame is told, also while no frame is there. */
  onEvent(type: string, data: Record<string, unknown>): void;
}

// prettier-ignore
const CHANNEL_SERVICES = [
  "validateAccess", "validateScan", "validateSetAddress", "connect", "transact", "sequence", "disconnect", "abort", "setAddress",
] as const;

/** The frame's call on whose behalf the DTM is working. */
const serving = new AsyncLocalStorage<{ session: Session; id: number }>();

/** One Communication DTM on an edge. It outlives the sessions with its frame, so the bus runs on without them. */
export class HostedBus {
  /** Settles when nothing that the last change forbids can be sent any more. */
  drained: Promise<unknown> = Promise.resolve();
  private session: Session | undefined;
  private readonly guard: Guard;
  private readonly dtm: Dtm;
  private readonly definition: DtmDefinition;
  private node: NodeData;
  private capped = false;
  /** The frame is gone, and no slaves are run, so the bus is kept to `listen`. */
  private muted = false;
  private children: Child[] = [];
  private state: DtmState | undefined;
  private readonly stations = new Map<string, StationState>();
  private readonly references = new Set<string>();
  private readonly writes = new Map<number, (permit: Permit) => Promise<void>>();
  private lastWrite = 0;

  constructor(
    private readonly site: EdgeSite,
    private readonly key: string,
    private snapshot: BusSnapshot,
  ) {
    this.definition = site.registry.require(snapshot.node.dtm);
    this.node = snapshot.node;
    this.adopt(snapshot);
    this.guard = new Guard(this.definition, this.context(), site.registry.askRules);
    this.dtm = this.guard.load();
  }

  has(snapshot: BusSnapshot): boolean {
    return isDeepStrictEqual(snapshot, this.snapshot);
  }

  /** Gives whether the bus runs slaves. */
  async attach(session: Session, fresh: Attachment | undefined): Promise<boolean> {
    this.session = session;
    if (this.muted) await this.mute(false);
    if (this.state) session.tell("setState", this.key, this.state);
    for (const [child, station] of this.stations)
      session.tell("notifyChild", this.key, child, { type: "station", station });
    if (fresh?.started || fresh?.wasRunning) await this.dtm.start?.(fresh.wasRunning);
    else if (fresh) await this.dtm.onInstanceDataChanged?.();
    return this.runsSlaves();
  }

  /** The session has ended, and with it all that was asked for through it. */
  detach(): void {
    this.session = undefined;
    for (const reference of this.references)
      this.channel()
        .then((channel) => channel.abort(reference))
        .catch(ignore);
    this.references.clear();
  }

  /** A bus that runs no slaves falls silent, so that a frame that cannot reach it still knows that it sends nothing. */
  async frameLost(): Promise<void> {
    await this.dtm.onFrameLost?.();
    if (!(await this.runsSlaves()) && !this.session) await this.mute(true);
  }

  async release(): Promise<void> {
    await Promise.all([this.guard.gate.close(), this.dtm.release?.()]);
  }

  take(snapshot: BusSnapshot): void {
    this.adopt(snapshot);
    this.drained = Promise.all([this.drained, this.guard.gate.settingsChanged()]).then(ignore);
  }

  /** Refuses a port that this edge was not given. */
  private adopt(snapshot: BusSnapshot): void {
    const { definition, site } = this;
    const { node, children } = snapshot;
    if (!definition.onEdge)
      throw new FieldframeError("dtm.unsupported", `The DTM "${node.dtm}" cannot run on an edge.`);
    const foreign = definition.onEdge
      .ports(node.dataSet, children)
      .find((port) => !site.ports.some((own) => isDeepStrictEqual(own, port)));
    if (foreign) {
      const own = site.ports.map(({ kind, name }) => `--${kind} ${name}`).join(" ");
      throw new FieldframeError(
        "port.denied",
        `The edge "${site.name}" was not started with --${foreign.kind} ${foreign.name}. It has ${own}.`,
        { sent: false },
      );
    }
    this.snapshot = snapshot;
    this.node = { ...node, dataSet: this.restricted(node.dataSet) };
    this.capped = this.node.dataSet !== node.dataSet;
    this.children = children.map((child) => this.child(child));
    for (const id of this.stations.keys()) if (!children.some((child) => child.id === id)) this.stations.delete(id);
  }

  async invoke(
    session: Session,
    { id, user, target, method, args, sessions }: Invocation,
    signal: AbortSignal | undefined,
  ): Promise<unknown> {
    const run = (): unknown =>
      target === "dtm"
        ? this.onDtm(id, method, withoutNulls(args))
        : this.onChannel(session, id, method, withoutNulls(args), signal);
    try {
      return await serving.run({ session, id }, () =>
        actAs(user, () => outsideRequests(() => within({ sessions }, run))),
      );
    } catch (error) {
      if (!this.capped || !hasCode(error, "access.denied") || "level" in error.details) throw error;
      const { name, access } = this.site;
      throw new FieldframeError(
        "access.denied",
        `The edge "${name}" is capped at access "${access}", whatever "${this.node.id}" says. Its --access decides.`,
        error.details,
      );
    }
  }

  /** The frame has stored the audit entry. It withdraws the write with the signal, and so does the session's end. */
  async send(write: number, signal: AbortSignal): Promise<void> {
    const [send, permit] = [this.writes.get(write), new Permit()];
    this.writes.delete(write);
    signal.addEventListener("abort", () => void permit.revoke(asFieldframeError(signal.reason)));
    await send?.(permit);
  }

  private async runsSlaves(): Promise<boolean> {
    return ((await this.dtm.mode?.()) ?? "stop") !== "stop";
  }

  private async mute(muted: boolean): Promise<void> {
    this.muted = muted;
    this.take(this.snapshot);
    await this.dtm.onInstanceDataChanged?.();
  }

  private restricted(dataSet: unknown): unknown {
    const { definition } = this;
    const [wanted, cap] = [accessOf(definition, dataSet), this.muted ? "listen" : this.site.access];
    return wanted && allows(cap, wanted) ? dataSet : definition.onEdge!.restrict(dataSet, cap);
  }

  private onDtm(id: number, method: string, args: unknown[]): unknown {
    const { dtm } = this;
    if (method === "hook") return dtm[args[0] as Hook]?.(args[1] as string);
    if (method === "validateChange")
      return dtm.validateChange?.(args[0] === undefined ? undefined : this.restricted(args[0]));
    if (method === "validateChildren")
      return dtm.validateChildren?.((args[0] as NodeData[]).map((child) => this.child(child, id)));
    return methodsOf(dtm, runsOnEdge(method) ? undefined : [])(method, args);
  }

  private async onChannel(
    session: Session,
    id: number,
    method: string,
    args: unknown[],
    signal: AbortSignal | undefined,
  ): Promise<unknown> {
    const channel = await this.channel();
    if (method === "scan") {
      const progress = (...state: unknown[]): void => session.tell("progress", this.key, id, ...state);
      return channel.scan(args[0] as ScanRange, { signal: signal!, progress });
    }
    if (method === "disconnect" || method === "abort") this.references.delete(args[0] as string);
    const result = await methodsOf(channel, CHANNEL_SERVICES)(method, args);
    if (method !== "connect") return result;
    const { communicationReference } = result as ConnectResponse;
    if (session.ended) await channel.abort(communicationReference);
    else this.references.add(communicationReference);
    return result;
  }

  private async channel(): Promise<CommunicationChannel> {
    return await this.dtm.channel!();
  }

  private call<T>(method: string, ...args: unknown[]): Promise<T> {
    return this.session ? this.session.call(method, this.key, ...args) : Promise.reject(new SessionEnded(false));
  }

  /** @param proposedIn The invocation, for a child of a change that is only being tried. */
  private child(data: NodeData, proposedIn?: number): Child {
    let loaded: Dtm | undefined;
    const load = async (): Promise<Dtm> => {
      const { calls, networkManagementInfo, part } = await this.call<ChildFacts>("describeChild", data.id, proposedIn);
      const remote = calls.map((service) => [
        service,
        (...args: unknown[]) => this.call("askChild", data.id, proposedIn, service, args),
      ]);
      return {
        ...(Object.fromEntries(remote) as Dtm),
        networkManagementInfo: () => networkManagementInfo,
        ...(part !== undefined && { part: () => part }),
      };
    };
    return { ...data, load: async () => (loaded ??= await load()) };
  }

  /** The frame stores the entry and then calls `send`, so without a frame nothing is written. */
  private async audited<T>(request: AuditRequest, send: () => Promise<T>): Promise<T> {
    if (this.site.access !== "write")
      throw new FieldframeError("access.denied", `The edge "${this.site.name}" writes nothing.`, { sent: false });
    const origin = request.unasked ? undefined : serving.getStore();
    if (!request.unasked && origin?.session !== this.session) throw new SessionEnded(false);
    const write = ++this.lastWrite;
    const sending: { outcome?: Promise<T> } = {};
    const asCaller = AsyncLocalStorage.snapshot();
    this.writes.set(write, (permit) => (sending.outcome = asCaller(() => within({ permit }, send))).then(ignore));
    try {
      await this.call("audited", request, write, origin?.id, scope().gated);
    } catch (error) {
      if (!sending.outcome) throw error;
    } finally {
      this.writes.delete(write);
    }
    return sending.outcome!;
  }

  private context(): HostContext {
    const { site, key } = this;
    const node = (): NodeData => this.node;
    const notHere = (): never => {
      throw new FieldframeError("dtm.unsupported", "The root of a bus has no parent and no description file.");
    };
    return {
      get node() {
        return node();
      },
      ...{
        description: undefined,
        clock: site.clock,
        channel: notHere,
        descriptionFile: notHere,
        generatedFile: notHere,
      },
      children: () => this.children,
      audited: (request, send) => this.audited(request, send),
      requireLevel(level, what) {
        // The administrator of an edge is whoever has started it.
        if (level === "administrator")
          throw new FieldframeError("port.denied", `${what} is not served by the edge "${site.name}".`, {
            sent: false,
          });
        requireLevel(level, what);
      },
      setState: (state) => {
        if (state !== this.state) this.session?.tell("setState", key, state);
        this.state = state;
      },
      lost: (reason) => {
        this.state = "communicationSet";
        this.stations.clear();
        this.session?.tell("lost", key, reason);
      },
      publish: (type, data) => {
        site.onEvent(type, { bus: key, ...data });
        this.session?.tell("publish", key, type, data);
      },
      notifyChild: (child, event) => {
        if (event.type === "station") this.stations.set(child, event.station);
        this.session?.tell("notifyChild", key, child, event);
      },
    };
  }
}
