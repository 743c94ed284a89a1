import { AsyncLocalStorage } from "node:async_hooks";
import { isDeepStrictEqual } from "node:util";
import type { ConnectResponse, StationState } from "../../schemas/communication";
import type { DtmState } from "../../schemas/dtm";
import { BUS_ACCESS, type BusAccess, type EdgePort } from "../../schemas/edge";
import type { ScanRange } from "../../schemas/identification";
import type { Clock } from "../../src/base/clock";
import { FieldframeError, hasCode, ignore } from "../../src/base/errors";
import { actAs, requireLevel } from "../access/caller";
import type { Registry } from "../registry";
import type { CommunicationChannel } from "../sdk/channel";
import type { AuditRequest, NodeData } from "../sdk/context";
import type { Child, Dtm, DtmContext, DtmDefinition } from "../sdk/dtm";
import type { Attachment, BusSnapshot, ChildFacts, Hook, Invocation } from "./messages";
import { dispatch, type Peer, SessionEnded, withoutNulls } from "./peer";

export interface EdgeSite {
  name: string;
  ports: EdgePort[];
  access: BusAccess;
  registry: Registry;
  clock: Clock;
  /** Hears what the frame is told, also while no frame is there. */
  onEvent(type: string, data: Record<string, unknown>): void;
}

const DTM_SERVICES = ["status", "traffic", "telegrams", "mode", "setMode", "globalControl"] as const;
// prettier-ignore
const CHANNEL_SERVICES = [
  "validateAccess", "validateScan", "validateSetAddress", "connect", "transact", "sequence", "disconnect", "abort", "setAddress",
] as const;

/** The frame's call on whose behalf the DTM is working. */
const serving = new AsyncLocalStorage<{ peer: Peer; id: number }>();

/** One Communication DTM on an edge. It outlives the sessions with its frame, so the bus runs on without them. */
export class HostedBus {
  private peer: Peer | undefined;
  private readonly dtm: Dtm;
  private readonly definition: DtmDefinition;
  private node: NodeData;
  private capped = false;
  private children: Child[] = [];
  private state: DtmState | undefined;
  private readonly stations = new Map<string, StationState>();
  private readonly references = new Set<string>();
  private readonly scans = new Map<number, AbortController>();
  private readonly writes = new Map<number, () => Promise<void>>();
  private lastWrite = 0;

  constructor(
    private readonly site: EdgeSite,
    private readonly key: string,
    private snapshot: BusSnapshot,
  ) {
    this.definition = site.registry.require(snapshot.node.dtm);
    this.node = snapshot.node;
    this.take(snapshot);
    this.dtm = this.definition.load(this.context());
  }

  has(snapshot: BusSnapshot): boolean {
    return isDeepStrictEqual(snapshot, this.snapshot);
  }

  /** Gives whether it runs slaves. */
  async attach(peer: Peer, fresh: Attachment | undefined): Promise<boolean> {
    this.peer = peer;
    if (this.state) peer.tell("setState", this.key, this.state);
    for (const [child, station] of this.stations)
      peer.tell("notifyChild", this.key, child, { type: "station", station });
    if (fresh?.started || fresh?.wasRunning) await this.dtm.start?.(fresh.wasRunning);
    else if (fresh) await this.dtm.onInstanceDataChanged?.();
    return ((await this.dtm.mode?.()) ?? "stop") !== "stop";
  }

  /** The session has ended, and with it all that was asked for through it. */
  detach(): void {
    this.peer = undefined;
    for (const scan of this.scans.values()) scan.abort(new SessionEnded());
    for (const reference of this.references)
      this.channel()
        .then((channel) => channel.abort(reference))
        .catch(ignore);
    this.references.clear();
  }

  async frameLost(): Promise<void> {
    await this.dtm.onFrameLost?.();
  }

  async release(): Promise<void> {
    await this.dtm.release?.();
  }

  /** Refuses a port that this edge was not given. */
  take(snapshot: BusSnapshot): void {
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

  async invoke(peer: Peer, { id, user, target, method, args }: Invocation): Promise<unknown> {
    const run = (): unknown =>
      target === "dtm"
        ? this.onDtm(id, method, withoutNulls(args))
        : this.onChannel(peer, id, method, withoutNulls(args));
    try {
      return await serving.run({ peer, id }, () => actAs(user, run));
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

  cancel(invocation: number): void {
    this.scans.get(invocation)?.abort(new FieldframeError("job.cancelled", "The scan was cancelled."));
  }

  /** The frame has stored the audit entry. */
  async send(write: number): Promise<void> {
    const send = this.writes.get(write);
    this.writes.delete(write);
    await send?.();
  }

  private restricted(dataSet: unknown): unknown {
    const { definition, site } = this;
    const wanted = BUS_ACCESS.indexOf(definition.present(dataSet).settings?.access as BusAccess);
    return wanted >= 0 && wanted <= BUS_ACCESS.indexOf(site.access)
      ? dataSet
      : definition.onEdge!.restrict(dataSet, site.access);
  }

  private onDtm(id: number, method: string, args: unknown[]): unknown {
    const { dtm } = this;
    if (method === "hook") return dtm[args[0] as Hook]?.(args[1] as string);
    if (method === "validateChange")
      return dtm.validateChange?.(args[0] === undefined ? undefined : this.restricted(args[0]));
    if (method === "validateChildren")
      return dtm.validateChildren?.((args[0] as NodeData[]).map((child) => this.child(child, id)));
    return dispatch(dtm, DTM_SERVICES, method, args);
  }

  private async onChannel(peer: Peer, id: number, method: string, args: unknown[]): Promise<unknown> {
    const channel = await this.channel();
    if (method === "scan") {
      const controller = new AbortController();
      this.scans.set(id, controller);
      const progress = (...state: unknown[]): void => peer.tell("progress", this.key, id, ...state);
      return channel
        .scan(args[0] as ScanRange, { signal: controller.signal, progress })
        .finally(() => this.scans.delete(id));
    }
    if (method === "disconnect" || method === "abort") this.references.delete(args[0] as string);
    const result = await dispatch(channel, CHANNEL_SERVICES, method, args);
    if (method !== "connect") return result;
    const { communicationReference } = result as ConnectResponse;
    if (peer.ended) await channel.abort(communicationReference);
    else this.references.add(communicationReference);
    return result;
  }

  private async channel(): Promise<CommunicationChannel> {
    return await this.dtm.channel!();
  }

  private call<T>(method: string, ...args: unknown[]): Promise<T> {
    return this.peer ? this.peer.call(method, this.key, ...args) : Promise.reject(new SessionEnded());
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
    if (!request.unasked && origin?.peer !== this.peer) throw new SessionEnded();
    const write = ++this.lastWrite;
    const sending: { outcome?: Promise<T> } = {};
    this.writes.set(write, () => (sending.outcome = send()).then(ignore));
    try {
      await this.call("audited", request, write, origin?.id);
    } catch (error) {
      if (!sending.outcome) throw error;
    } finally {
      this.writes.delete(write);
    }
    return sending.outcome!;
  }

  private context(): DtmContext {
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
        if (state !== this.state) this.peer?.tell("setState", key, state);
        this.state = state;
      },
      publish: (type, data) => {
        site.onEvent(type, { bus: key, ...data });
        this.peer?.tell("publish", key, type, data);
      },
      notifyChild: (child, event) => {
        if (event.type === "station") this.stations.set(child, event.station);
        this.peer?.tell("notifyChild", key, child, event);
      },
    };
  }
}
