import type { Clock } from "../../src/base/clock";
import { FieldframeError, ignore } from "../../src/base/errors";
import { requireLevel } from "../access/caller";
import type { AuditTrail } from "../audit";
import type { Catalogue } from "../catalogue/catalogue";
import { Guard, type HostContext } from "../channel/guard";
import { nodeChannel } from "../channel/node-channel";
import { outsideRequests, Permit, scope, within } from "../channel/scope";
import type { Edges } from "../edge/edges";
import { RemoteBus } from "../edge/remote-bus";
import type { Events } from "../events";
import type { Registry } from "../registry";
import type {
  AuditRequest,
  Awaitable,
  Child,
  CommunicationChannel,
  CommunicationEvent,
  Conversion,
  Description,
} from "../sdk";
import type { Dtm, DtmDefinition, DtmState } from "../sdk";
import { failureOf } from "../sdk";
import type { NodeRecord } from "../store/nodes";
import { Freshness } from "./freshness";
import { dtmFailure, guarded, OFFLINE_US } from "./guard";
import type { Topology } from "./topology";

/** The parts of the frame that DTMs lean on. */
export interface Environment {
  clock: Clock;
  registry: Registry;
  catalogue: Catalogue;
  events: Events;
  audit: AuditTrail;
  edges: Edges;
  /** Until the frame has started, no bus takes up work of its own. A command that only edits the store never starts. */
  started: boolean;
}

export type DtmWith<Service extends keyof Dtm> = Dtm & Required<Pick<Dtm, Service>>;

/** One node's DTM, from its loading to its release. */
interface Loaded {
  dtm: Promise<Dtm>;
  /** The permit for all that is sent on the node's behalf. */
  permit: Permit;
  guard?: Guard;
  remote?: RemoteBus;
}

/** Settles when nothing that a change forbids can be sent any more. It is waited for outside the project's turn. */
export type Drain = () => Promise<unknown>;

/**
 * Loads the DTMs of one topology when they are first needed, and takes them through their life cycle. The host of a
 * draft is not `live`: its instances only answer questions, and reach neither a bus nor a client.
 */
export class DtmHost {
  readonly freshness: Freshness;
  private readonly instances = new Map<string, Loaded>();
  private closed = false;

  constructor(
    private readonly environment: Environment,
    readonly topology: Topology,
    private readonly live: boolean,
  ) {
    this.freshness = new Freshness(environment.clock, {
      onState: (node, state) => this.publish(node, "node.state", { state }),
      onValuesLost: (node, event) => this.notify(node, event),
    });
  }

  /** Why the node's DTM cannot be loaded. Its data stays as it is. */
  obstacle({ id, dtm, dataSetVersion }: NodeRecord): FieldframeError | undefined {
    const version = this.environment.registry.find(dtm)?.info.dataSetVersion;
    if (version === dataSetVersion) return undefined;
    const cause =
      version === undefined
        ? "which is not installed"
        : `which reads version ${version} of its data, and the node has version ${dataSetVersion}`;
    return new FieldframeError("dtm.missing", `"${id}" needs the DTM "${dtm}", ${cause}. The node's data is kept.`);
  }

  definition(node: NodeRecord): DtmDefinition {
    const obstacle = this.obstacle(node);
    if (obstacle) throw obstacle;
    return this.environment.registry.require(node.dtm);
  }

  state(node: NodeRecord): DtmState {
    if (this.obstacle(node)) return "unavailable";
    const linked = this.topology.ancestors(node).every((ancestor) => !this.obstacle(ancestor));
    return this.freshness.state(node.id) ?? (linked ? "communicationSet" : "configured");
  }

  /** Where the root of a bus runs, if not here. */
  edgeOf(node: NodeRecord): string | undefined {
    const definition = this.obstacle(node) ? undefined : this.definition(node);
    const edge = definition?.onEdge && definition.present(node.dataSet).settings?.edge;
    return typeof edge === "string" ? edge : undefined;
  }

  isLoaded(id: string): boolean {
    return this.instances.has(id);
  }

  instance(id: string): Promise<Dtm> {
    return this.loaded(id).dtm;
  }

  /** Calls a service that the node's DTM must have. */
  async call<Service extends keyof Dtm, T>(
    id: string,
    service: Service,
    limitUs: number,
    use: (dtm: DtmWith<Service>) => Awaitable<T>,
  ): Promise<T> {
    const node = this.topology.get(id);
    const dtm = await this.instance(id);
    if (!(service in dtm)) {
      throw new FieldframeError(
        "dtm.unsupported",
        `"${id}" is a node of "${node.dtm}", which has no service ${service}.`,
      );
    }
    return guarded(this.environment.clock, node, limitUs, () => use(dtm as DtmWith<Service>));
  }

  /** Calls a hook that a DTM need not have. */
  async ask(id: string, use: (dtm: Dtm) => Awaitable<void>): Promise<void> {
    const node = this.topology.get(id);
    const dtm = await this.instance(id);
    await guarded(this.environment.clock, node, OFFLINE_US, () => use(dtm));
  }

  /** Calls a hook about something that has happened already. The DTM cannot refuse it, so a failure becomes an event. */
  async tell(id: string, use: (dtm: Dtm) => Awaitable<void>): Promise<void> {
    await this.ask(id, use).catch((error: unknown) => this.publish(id, "dtm.error", { error: failureOf(error) }));
  }

  channel(id: string): Promise<CommunicationChannel> {
    return this.call(id, "channel", OFFLINE_US, (dtm) => dtm.channel());
  }

  /** The parent's channel, for requests that are made on a node's behalf. */
  async channelAbove(node: NodeRecord, permit = this.loaded(node.id).permit): Promise<CommunicationChannel> {
    const { id, address, parent } = node;
    const asking = (): (() => void) => this.freshness.asking(id);
    return nodeChannel(await this.channel(parent!), { id, device: address !== undefined, permit, asking });
  }

  /** Says that the way to a node, and to all below it, is down. */
  lose(id: string, reason: string): void {
    const nodes = this.topology.find(id) ? this.topology.subtree(id) : [];
    this.freshness.lose(
      nodes.map((node) => node.id),
      reason,
    );
  }

  /** Withdraws, at once, what the new settings of a bus forbid. */
  settingsChanged(id: string): Drain {
    const { guard, remote } = this.instances.get(id) ?? {};
    const drained = guard?.gate.settingsChanged();
    return () => Promise.all([drained, remote?.drained()]);
  }

  /** The nodes that have their addresses from this one: its children, seen through transparent gateways. */
  stations(id: string): NodeRecord[] {
    return this.topology
      .childrenOf(id)
      .flatMap((child) => (this.isTransparent(child) ? this.stations(child.id) : child));
  }

  /** The nodes of which one below `parent` is a station: the parent, and those above it while it is transparent. */
  carriers(parent: string | undefined): string[] {
    const node = parent === undefined ? undefined : this.topology.find(parent);
    return node ? [node.id, ...(this.isTransparent(node) ? this.carriers(node.parent) : [])] : [];
  }

  children(id: string): Child[] {
    return this.stations(id).map(({ id, dtm, address, dataSet }) => ({
      id,
      dtm,
      address,
      dataSet,
      load: () => this.instance(id),
    }));
  }

  /** A module is described by the file of its station. */
  async description(node: Pick<NodeRecord, "dtm" | "deviceType" | "parent">): Promise<Description | undefined> {
    const { registry, catalogue } = this.environment;
    if (node.deviceType !== undefined) return catalogue.description(node.deviceType, this.conversion(node));
    const isModule = registry.find(node.dtm)?.info.category === "module";
    return isModule && node.parent !== undefined ? this.description(this.topology.get(node.parent)) : undefined;
  }

  /** What is queued for these nodes is withdrawn at once. Children go first, so that they can still take leave. */
  async release(nodes: readonly NodeRecord[]): Promise<Drain> {
    const ids = new Set(nodes.map(({ id }) => id));
    const children = new Map<string | undefined, NodeRecord[]>();
    for (const node of nodes) children.set(node.parent, [...(children.get(node.parent) ?? []), node]);
    const gone = (id: string): string => `"${id}" was moved, changed or deleted.`;
    const drains = nodes.map(({ id }) =>
      this.instances.get(id)?.permit.revoke(new FieldframeError("connection.lost", gone(id))),
    );
    const remotes = nodes.flatMap(({ id }) => this.instances.get(id)?.remote ?? []);
    const release = async (node: NodeRecord): Promise<void> => {
      await Promise.all((children.get(node.id) ?? []).map(release));
      const loaded = this.instances.get(node.id);
      this.instances.delete(node.id);
      drains.push(loaded?.guard?.gate.close());
      const leave = (dtm: Dtm): Promise<void> =>
        guarded(this.environment.clock, node, OFFLINE_US, () => dtm.release?.());
      await loaded?.dtm.then((dtm) => within({ leaving: true }, () => leave(dtm))).catch(ignore);
      this.freshness.forget(node.id, this.topology.find(node.id) && gone(node.id));
    };
    await Promise.all(nodes.filter(({ parent }) => parent === undefined || !ids.has(parent)).map(release));
    return () => Promise.all([...drains, ...remotes.map((remote) => remote.drained())]);
  }

  close(nodes: readonly NodeRecord[]): Promise<Drain> {
    this.closed = true;
    return this.release(nodes);
  }

  private isTransparent({ dtm }: NodeRecord): boolean {
    return this.environment.registry.find(dtm)?.info.transparent ?? false;
  }

  private conversion({ parent }: Pick<NodeRecord, "parent">): Conversion | undefined {
    const above = parent === undefined ? undefined : this.topology.find(parent);
    return above && !this.obstacle(above) ? this.definition(above).conversion?.(above.dataSet) : undefined;
  }

  private loaded(id: string): Loaded {
    const known = this.instances.get(id);
    if (known) return known;
    const parts = { permit: new Permit() };
    const loaded: Loaded = Object.assign(parts, { dtm: this.load(id, parts) });
    this.instances.set(id, loaded);
    loaded.dtm.catch(() => this.instances.get(id) === loaded && this.instances.delete(id));
    return loaded;
  }

  private async load(id: string, loaded: Omit<Loaded, "dtm">): Promise<Dtm> {
    if (this.closed)
      throw new FieldframeError("project.notFound", `The project "${this.topology.project}" was closed.`);
    const node = this.topology.get(id);
    const definition = this.definition(node);
    const description = await this.description(node);
    try {
      const { edges, registry } = this.environment;
      const guard = (loaded.guard = new Guard(
        definition,
        this.context(node, description, loaded.permit),
        registry.askRules,
      ));
      const edge = this.live ? this.edgeOf(node) : undefined;
      if (edge === undefined) return guard.load();
      const revision = (): string => [this.topology.get(id), ...this.stations(id)].map((each) => each.revision).join();
      const key = `${this.topology.project}/${id}`;
      return (loaded.remote = new RemoteBus({ edges, edge, key, definition, guard, revision })).dtm;
    } catch (error) {
      throw dtmFailure(node, error);
    }
  }

  private context(loaded: NodeRecord, description: Description | undefined, permit: Permit): HostContext {
    const { topology, environment } = this;
    const { id, parent } = loaded;
    const offline = (): Promise<never> =>
      Promise.reject(new FieldframeError("topology.invalid", `"${id}" has no way to a bus.`));
    const isCurrent = (): boolean => this.instances.get(id)?.permit === permit;
    return {
      get node() {
        return topology.find(id) ?? loaded;
      },
      description,
      clock: environment.clock,
      children: () => this.children(id),
      channel: () => (this.live && parent !== undefined ? this.channelAbove(loaded, permit) : offline()),
      descriptionFile: (language) =>
        environment.catalogue.typeInformation(description?.id ?? "", language, this.conversion(loaded)),
      generatedFile: (filename, text) => environment.catalogue.generatedFile(filename, text),
      audited: (request, send) => {
        const device = (request.unasked ? undefined : scope().device) ?? this.deviceAt(id, request);
        return this.live
          ? environment.audit.record({ project: topology.project, node: id, device }, request, send)
          : offline();
      },
      requireLevel,
      setState: (state) => {
        if (isCurrent()) this.freshness[parent === undefined ? "setState" : "setDeviceState"](id, state);
      },
      lost: (reason) => {
        if (isCurrent()) this.lose(id, reason);
      },
      publish: (type, data) => this.publish(id, type, data),
      notifyChild: (child, event) => {
        if (!this.carriers(topology.find(child)?.parent).includes(id)) return;
        this.freshness.noteEvent(child, event);
        this.notify(child, event);
      },
    };
  }

  /** The node of the device that a request names by its address on a bus, and by `behind` beyond a gateway. */
  private deviceAt(bus: string, { address, details }: AuditRequest): string | undefined {
    const find = (parent: string | undefined, wanted: unknown): string | undefined => {
      const text = typeof wanted === "string" || typeof wanted === "number" ? String(wanted).toLowerCase() : undefined;
      const stations = parent === undefined || text === undefined ? [] : this.stations(parent);
      return stations.find((node) => String(node.address).toLowerCase() === text || node.mac === text)?.id;
    };
    const station = find(bus, address);
    return find(station, details?.behind) ?? station;
  }

  private notify(node: string, event: CommunicationEvent): void {
    if (!this.closed) outsideRequests(() => void this.tell(node, (dtm) => dtm.onCommunicationEvent?.(event)));
  }

  private publish(node: string, type: string, data: Record<string, unknown>): void {
    if (this.live) this.environment.events.publish(type, { ...data, project: this.topology.project, node });
  }
}
