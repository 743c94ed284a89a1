import type { Clock } from "../../src/base/clock";
import { FieldframeError, ignore } from "../../src/base/errors";
import { requireLevel } from "../access/caller";
import type { AuditTrail } from "../audit";
import type { Catalogue } from "../catalogue/catalogue";
import type { Edges } from "../edge/edges";
import { RemoteBus } from "../edge/remote-bus";
import type { Events } from "../events";
import type { Registry } from "../registry";
import type { Awaitable, Child, CommunicationChannel, Conversion, Description } from "../sdk";
import type { Dtm, DtmContext, DtmDefinition, DtmState } from "../sdk";
import { failureOf } from "../sdk";
import type { NodeRecord } from "../store/nodes";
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
  /** Until then, no bus takes up work of its own. A command that only edits the store never starts. */
  started: boolean;
}

export type DtmWith<Service extends keyof Dtm> = Dtm & Required<Pick<Dtm, Service>>;

/**
 * Loads the DTMs of one topology when they are first needed, and takes them through their life cycle. The host of a
 * draft is not `live`: its instances only answer questions, and reach neither a bus nor a client.
 */
export class DtmHost {
  private readonly instances = new Map<string, Promise<Dtm>>();
  private readonly states = new Map<string, DtmState>();
  private closed = false;

  constructor(
    private readonly environment: Environment,
    readonly topology: Topology,
    private readonly live: boolean,
  ) {}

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
    return this.states.get(node.id) ?? (linked ? "communicationSet" : "configured");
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
    const loaded = this.instances.get(id);
    if (loaded) return loaded;
    const loading = this.load(id);
    this.instances.set(id, loading);
    loading.catch(() => this.instances.get(id) === loading && this.instances.delete(id));
    return loading;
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

  /** For news that stands whatever the DTM makes of it. A failure goes to the event stream. */
  async tell(id: string, use: (dtm: Dtm) => Awaitable<void>): Promise<void> {
    await this.ask(id, use).catch((error: unknown) => this.publish(id, "dtm.error", { error: failureOf(error) }));
  }

  channel(id: string): Promise<CommunicationChannel> {
    return this.call(id, "channel", OFFLINE_US, (dtm) => dtm.channel());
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

  /** Children go first, so that they can still take leave through their parents. */
  async release(nodes: readonly NodeRecord[]): Promise<void> {
    const ids = new Set(nodes.map(({ id }) => id));
    const children = new Map<string | undefined, NodeRecord[]>();
    for (const node of nodes) children.set(node.parent, [...(children.get(node.parent) ?? []), node]);
    const release = async (node: NodeRecord): Promise<void> => {
      const loaded = this.instances.get(node.id);
      this.instances.delete(node.id);
      await Promise.all((children.get(node.id) ?? []).map(release));
      await loaded
        ?.then((dtm) => guarded(this.environment.clock, node, OFFLINE_US, () => dtm.release?.()))
        .catch(ignore);
      this.states.delete(node.id);
    };
    await Promise.all(nodes.filter(({ parent }) => parent === undefined || !ids.has(parent)).map(release));
  }

  async close(nodes: readonly NodeRecord[]): Promise<void> {
    this.closed = true;
    await this.release(nodes);
  }

  private isTransparent({ dtm }: NodeRecord): boolean {
    return this.environment.registry.find(dtm)?.info.transparent ?? false;
  }

  private conversion({ parent }: Pick<NodeRecord, "parent">): Conversion | undefined {
    const above = parent === undefined ? undefined : this.topology.find(parent);
    return above && !this.obstacle(above) ? this.definition(above).conversion?.(above.dataSet) : undefined;
  }

  private async load(id: string): Promise<Dtm> {
    if (this.closed)
      throw new FieldframeError("project.notFound", `The project "${this.topology.project}" was closed.`);
    const node = this.topology.get(id);
    const definition = this.definition(node);
    const description = await this.description(node);
    try {
      const context = this.context(node, description);
      const [dtm, edge] = [definition.load(context), this.live ? this.edgeOf(node) : undefined];
      if (edge === undefined) return dtm;
      const revision = (): string => [this.topology.get(id), ...this.stations(id)].map((each) => each.revision).join();
      return new RemoteBus(dtm, {
        edges: this.environment.edges,
        edge,
        key: `${this.topology.project}/${id}`,
        context,
        revision,
      }).dtm;
    } catch (error) {
      throw dtmFailure(node, error);
    }
  }

  private context(loaded: NodeRecord, description: Description | undefined): DtmContext {
    const { topology, environment } = this;
    const { id, parent } = loaded;
    const offline = (): Promise<never> =>
      Promise.reject(new FieldframeError("topology.invalid", `"${id}" has no way to a bus.`));
    return {
      get node() {
        return topology.find(id) ?? loaded;
      },
      description,
      clock: environment.clock,
      children: () => this.children(id),
      channel: () => (this.live && parent !== undefined ? this.channel(parent) : offline()),
      descriptionFile: (language) =>
        environment.catalogue.typeInformation(description?.id ?? "", language, this.conversion(loaded)),
      generatedFile: (filename, text) => environment.catalogue.generatedFile(filename, text),
      audited: (request, send) =>
        this.live ? environment.audit.record(topology.project, id, request, send) : offline(),
      requireLevel,
      setState: (state) => {
        if (!this.instances.has(id) || state === (this.states.get(id) ?? "communicationSet")) return;
        this.states.set(id, state);
        this.publish(id, "node.state", { state });
      },
      publish: (type, data) => this.publish(id, type, data),
      notifyChild: (child, event) => {
        if (!this.closed && this.carriers(topology.find(child)?.parent).includes(id))
          void this.tell(child, (dtm) => dtm.onCommunicationEvent?.(event));
      },
    };
  }

  private publish(node: string, type: string, data: Record<string, unknown>): void {
    if (this.live) this.environment.events.publish(type, { ...data, project: this.topology.project, node });
  }
}
