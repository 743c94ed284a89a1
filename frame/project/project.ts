import { isDeepStrictEqual } from "node:util";
import { FieldframeError } from "../../src/base/errors";
import { Mutex } from "../../src/base/mutex";
import { limitOf, paginate, positionOf, type Page, type PageRequest } from "../page";
import { failureOf } from "../sdk";
import type { Awaitable, DataSetState, DtmInfo, DtmState, Failure, ModeChange, NodeContent } from "../sdk";
import { loadNodes, saveNodes, type NodeRecord } from "../store/nodes";
import type { Store } from "../store/open";
import { auditOf } from "./audited";
import { Change } from "./change";
import { dtmFailure } from "./guard";
import { DtmHost, type Environment } from "./host";
import { Locks } from "./locks";
import { Draft, StoredTopology } from "./topology";

export interface ProjectInfo {
  id: string;
  name: string;
}

export interface Node extends NodeContent {
  id: string;
  parent?: string;
  dtm: string;
  address?: number | string;
  tag?: string;
  /** Of the device that a scan last found under this address. */
  mac?: string;
  deviceType?: string;
  /** `online` only while exchanges with the device succeed. */
  state: DtmState;
  dataSetState: DataSetState;
  /** A parameter was written to the device since the last upload or download. */
  modifiedInDevice?: boolean;
  /** Why the data set is `invalidModified`. */
  conflicts?: string[];
  /** Blocks that were taken out of their mode for a write, and have not been put back. */
  heldModes?: ModeChange[];
  locked: boolean;
  /** Why its DTM cannot be loaded. */
  error?: Failure;
}

/** The headers of a request that changes something. */
export interface Conditions {
  ifMatch?: string;
  lockToken?: string;
}

export function checkMatch(what: string, etag: string, ifMatch: string | undefined): void {
  const tags = ifMatch?.split(",").map((tag) => tag.trim());
  if (!tags || tags.includes("*") || tags.includes(etag)) return;
  throw new FieldframeError(
    "node.modified",
    `${what} has changed since it was read: its ETag is ${etag}. Read it again.`,
  );
}

/** A topology with its DTMs. Every change is tried on a draft, stored as a whole, and only then made known. */
export class Project {
  readonly topology: StoredTopology;
  readonly host: DtmHost;
  readonly locks: Locks;
  /** Changes take turns. So does whatever must not see half of one. */
  readonly turn = new Mutex();
  private closed = false;

  constructor(
    readonly info: ProjectInfo,
    readonly position: number,
    private readonly environment: Environment,
    private readonly store: Store,
  ) {
    this.topology = new StoredTopology(info.id);
    this.host = new DtmHost(environment, this.topology, true);
    this.locks = new Locks(environment.clock);
  }

  async load(): Promise<void> {
    for (const node of await loadNodes(this.store, this.info.id)) this.topology.apply(node.id, this.migrated(node));
  }

  /** Lets each bus take up the mode that its settings ask for. */
  async start(): Promise<void> {
    const roots = this.topology.all.filter((node) => node.parent === undefined && !this.host.obstacle(node));
    await Promise.all(roots.map(({ id }) => this.host.tell(id, (dtm) => dtm.start?.())));
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.host.close(this.topology.all);
  }

  /** Changes with every change to one of its nodes. */
  get etag(): string {
    const { size, lastPosition, revisions } = this.topology;
    return `"${this.position}.${lastPosition}.${size}.${revisions}"`;
  }

  list(parent: string | undefined, request: PageRequest): Page<Node> {
    const { topology } = this;
    const some =
      parent === undefined
        ? topology.after(positionOf(request) ?? -1, limitOf(request) + 1)
        : topology.childrenOf(parent).sort((a, b) => a.position - b.position);
    const { items, next } = paginate(some, request, ({ position }) => position);
    return { items: items.map(({ id }) => this.node(id)), next };
  }

  etagOf(id: string): string {
    const { position, revision } = this.topology.get(id);
    return `"${position}.${revision}"`;
  }

  node(id: string): Node {
    const node = this.topology.get(id);
    const { parent, dtm, address, tag, mac, deviceType, dataSetState } = node;
    const place = { id, parent, dtm, address, tag, mac, deviceType };
    const { modifiedInDevice, conflicts, heldModes } = node.parameters ?? {};
    const status = {
      state: this.host.state(node),
      dataSetState,
      modifiedInDevice,
      conflicts: conflicts?.map(({ text }) => text),
      heldModes: heldModes?.changes,
      locked: this.locks.isLocked(id),
    };
    try {
      return { ...place, ...this.host.definition(node).present(node.dataSet), ...status };
    } catch (error) {
      return { ...place, ...status, error: failureOf(dtmFailure(node, error)) };
    }
  }

  checkOwnMatch({ ifMatch }: Conditions): void {
    if (ifMatch !== undefined) checkMatch(`The project "${this.info.id}"`, this.etag, ifMatch);
  }

  checkMatch(id: string, { ifMatch }: Conditions): void {
    checkMatch(`The node "${id}"`, this.etagOf(id), ifMatch);
  }

  /** @param beforeStoring Runs once the change is known to be good. If it fails, nothing is stored. */
  change<T>(
    conditions: Conditions,
    steps: (change: Change) => Awaitable<T>,
    beforeStoring?: () => Promise<void>,
  ): Promise<T> {
    return this.turn.run(async () => {
      if (this.closed) throw new FieldframeError("project.notFound", `The project "${this.info.id}" was closed.`);
      const change = new Change(this.environment, new Draft(this.topology));
      const { draft, companions } = change;
      let stored = false;
      try {
        const result = await steps(change);
        this.touchStations(draft);
        await this.validate(change, conditions);
        if (change.dryRun) return result;
        await beforeStoring?.();
        const audit = auditOf(this.info.id, (id) => this.topology.find(id), draft.changes);
        await saveNodes(this.store, this.info.id, draft.changes, [...companions, ...audit]);
        stored = true;
        for (const companion of companions) companion.keep?.();
        await this.announce(draft);
        return result;
      } finally {
        if (!stored) for (const companion of companions) companion.drop?.();
      }
    });
  }

  /** Asks the DTMs whether all of the project may go. */
  async validateRemoval({ lockToken }: Conditions): Promise<void> {
    for (const { id } of this.topology.all) {
      this.locks.check(id, lockToken);
      if (this.host.isLoaded(id)) await this.host.ask(id, (dtm) => dtm.validateChange?.(undefined));
    }
  }

  /** Its nodes' DTM has been defined anew. */
  reload(dtm: string): Promise<void> {
    const { topology } = this;
    return this.turn.run(() =>
      this.host.release([
        ...new Set(topology.all.filter((node) => node.dtm === dtm).flatMap(({ id }) => topology.subtree(id))),
      ]),
    );
  }

  /** The stored data stays in its old version until the node is next changed. */
  private migrated(node: NodeRecord): NodeRecord {
    const definition = this.environment.registry.find(node.dtm);
    const dataSetVersion = definition?.info.dataSetVersion ?? 0;
    if (!definition?.migrate || dataSetVersion <= node.dataSetVersion) return node;
    try {
      return { ...node, dataSet: definition.migrate(node.dataSet, node.dataSetVersion), dataSetVersion };
    } catch {
      return node; // It then shows as a node of another version.
    }
  }

  /** A module's data is part of its station's, and a device's configuration is part of its link's. */
  private touchStations(draft: Draft): void {
    const infoOf = (node: NodeRecord): DtmInfo | undefined => this.environment.registry.find(node.dtm)?.info;
    const configured = (node: NodeRecord | undefined): unknown =>
      node && [node.parent, node.address, node.deviceType, node.dataSet];
    for (const [id, after] of draft.changes) {
      const before = this.topology.find(id);
      const reconfigured = !isDeepStrictEqual(configured(before), configured(after));
      for (const node of [after, before]) {
        const station = node?.parent === undefined ? undefined : draft.find(node.parent);
        if (!station || draft.changes.has(station.id)) continue;
        if (infoOf(node!)?.category === "module" || (reconfigured && infoOf(station)?.composite))
          draft.put({ ...station, dataSetState: "validModified" });
      }
    }
  }

  private async validate(change: Change, { lockToken }: Conditions): Promise<void> {
    const { draft } = change;
    const trial = change.host();
    const parents = new Set<string>();
    for (const [id, after] of draft.changes) {
      this.locks.check(id, lockToken);
      if (this.host.isLoaded(id)) await this.host.ask(id, (dtm) => dtm.validateChange?.(after?.dataSet));
      for (const node of [after, this.topology.find(id)]) trial.carriers(node?.parent).forEach((up) => parents.add(up));
      // Its own change may clash with its children, as a master's new address does.
      if (after && draft.childrenOf(id).length > 0) parents.add(id);
    }
    const affected = [...parents].map((id) => draft.get(id));
    for (const parent of affected.sort((a, b) => draft.ancestors(b).length - draft.ancestors(a).length)) {
      if (trial.obstacle(parent)) continue;
      // The live instance knows what is running; one that is itself being changed must judge by its new data.
      const host = draft.changes.has(parent.id) ? trial : this.host;
      await host.ask(parent.id, (dtm) => dtm.validateChildren?.(trial.children(parent.id)));
    }
  }

  private keepsInstances(before: NodeRecord, after: NodeRecord): boolean {
    const conversion = ({ dtm, dataSet }: NodeRecord): string | undefined =>
      this.environment.registry.find(dtm)?.conversion?.(dataSet).key;
    const same = (["parent", "address", "deviceType", "dtm"] as const).every((key) => before[key] === after[key]);
    return same && this.host.edgeOf(before) === this.host.edgeOf(after) && conversion(before) === conversion(after);
  }

  private async announce({ changes }: Draft): Promise<void> {
    const { topology, host } = this;
    const steps = [...changes].map(([id, after]) => ({ id, before: topology.find(id), after }));
    const displaced = steps.flatMap(({ before, after }) => {
      const stays = before && after && this.keepsInstances(before, after);
      return !before || stays ? [] : topology.subtree(before.id);
    });
    for (const { id, after } of steps) topology.apply(id, after);
    await host.release([...new Set(displaced)]);

    const tell = async (ids: string[], use: Parameters<DtmHost["tell"]>[1]): Promise<void> => {
      for (const id of ids) if (host.isLoaded(id)) await host.tell(id, use);
    };
    for (const { id, before, after } of steps) {
      if (!after) this.locks.forget(id);
      // The root of a bus may have work of its own, such as listening, so it is loaded for this.
      if (
        after &&
        (host.isLoaded(id) || (this.environment.started && after.parent === undefined && !host.obstacle(after)))
      )
        await host.tell(id, (dtm) => dtm.onInstanceDataChanged?.());
      if (before && after && before.parent === after.parent) {
        await tell(host.carriers(after.parent), (dtm) => dtm.onChildInstanceDataChanged?.(id));
      } else {
        await tell(host.carriers(before?.parent), (dtm) => dtm.childRemoved?.(id));
        await tell(host.carriers(after?.parent), (dtm) => dtm.childAdded?.(id));
      }
      const type = !before ? "node.added" : after ? "node.changed" : "node.removed";
      this.environment.events.publish(type, { project: this.info.id, node: id });
    }
  }
}
