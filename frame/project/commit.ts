import { isDeepStrictEqual } from "node:util";
import { hasCode } from "../../src/base/errors";
import { settingsChange } from "../channel/access";
import type { BusAccess, DtmInfo } from "../sdk";
import type { NodeRecord } from "../store/nodes";
import type { Change } from "./change";
import type { Drain, DtmHost, Environment } from "./host";
import type { Disturbances } from "./pins";
import type { StoredTopology } from "./topology";

interface Step {
  id: string;
  before: NodeRecord | undefined;
  after: NodeRecord | undefined;
}

/** What a finished draft means for a project's DTMs: they may refuse it, and hear of it once it is stored. */
export class Commit {
  private readonly steps: Step[];
  private readonly topology: StoredTopology;

  constructor(
    private readonly environment: Environment,
    private readonly host: DtmHost,
    private readonly change: Change,
  ) {
    this.topology = change.draft.base;
    this.touchStations();
    this.steps = [...change.draft.changes].map(([id, after]) => ({ id, before: this.topology.find(id), after }));
  }

  /** The stored buses on which more changes than a tag, or what the frame itself keeps with a node. */
  get buses(): string[] {
    return this.busesOf(this.steps.filter(reconfigures));
  }

  /** The stored buses on which anything changes. */
  get touchedBuses(): string[] {
    return this.busesOf(this.steps);
  }

  /** What the change does to work that is under way. */
  get disturbances(): Disturbances {
    return new Map(
      this.steps.flatMap((step) => {
        const how = this.disturbance(step);
        return how ? [[step.id, how] as const] : [];
      }),
    );
  }

  /** @param force The change is made even if the edge of its bus cannot be asked. */
  async validate(force: boolean | undefined): Promise<void> {
    const { draft } = this.change;
    const trial = this.change.host();
    const ask: DtmHost["ask"] = (id, use) => this.host.ask(id, use).catch(force ? unlessUnreachable : undefined);
    const parents = new Set<string>();
    for (const { id, before, after } of this.steps.some(reconfigures) ? this.steps : []) {
      if (this.host.isLoaded(id)) await ask(id, (dtm) => dtm.validateChange?.(after?.dataSet));
      for (const node of [after, before]) trial.carriers(node?.parent).forEach((up) => parents.add(up));
      // A node's own change may clash with its children, as a master's new address does.
      if (after && draft.childrenOf(id).length > 0) parents.add(id);
    }
    const affected = [...parents].map((id) => draft.get(id));
    for (const parent of affected.sort((a, b) => draft.ancestors(b).length - draft.ancestors(a).length)) {
      if (trial.obstacle(parent)) continue;
      const use: Parameters<DtmHost["ask"]>[1] = (dtm) => dtm.validateChildren?.(trial.children(parent.id));
      // The live instance knows what is running; one that is itself being changed must judge by its new data.
      await (draft.changes.has(parent.id) ? trial.ask(parent.id, use) : ask(parent.id, use));
    }
  }

  /** Applies the stored change, and tells the DTMs and the clients. */
  async announce(): Promise<Drain> {
    const { topology, host, steps, disturbances } = this;
    const displaced = steps.flatMap((step) => (step.before && this.displaces(step) ? topology.subtree(step.id) : []));
    for (const { id, after } of steps) topology.apply(id, after);
    const resettled = steps.filter((step) => disturbances.has(step.id) && !this.displaces(step));
    // A bus's gate follows every change of its settings, so that it knows what the next one changes.
    const drains = steps
      .filter((step) => step.before && reconfigures(step) && !this.displaces(step))
      .map(({ id }) => host.settingsChanged(id));
    for (const { id, after } of resettled) {
      const isCarrier = after!.parent === undefined || topology.childrenOf(id).length > 0;
      if (isCarrier && disturbances.get(id) !== "read") host.lose(id, `The settings of "${id}" were changed.`);
    }
    drains.push(await host.release([...new Set(displaced)]));

    const tell = async (ids: string[], use: Parameters<DtmHost["tell"]>[1]): Promise<void> => {
      for (const id of ids) if (host.isLoaded(id)) await host.tell(id, use);
    };
    for (const { id, before, after } of steps) {
      // The root of a bus may have work of its own, such as listening, so it is loaded for this.
      const isBus = after && after.parent === undefined && !host.obstacle(after);
      if (after && (host.isLoaded(id) || (this.environment.started && isBus)))
        await host.tell(id, (dtm) => dtm.onInstanceDataChanged?.());
      if (before && after && before.parent === after.parent) {
        await tell(host.carriers(after.parent), (dtm) => dtm.onChildInstanceDataChanged?.(id));
      } else {
        await tell(host.carriers(before?.parent), (dtm) => dtm.childRemoved?.(id));
        await tell(host.carriers(after?.parent), (dtm) => dtm.childAdded?.(id));
      }
      const type = !before ? "node.added" : after ? "node.changed" : "node.removed";
      this.environment.events.publish(type, { project: topology.project, node: id });
    }
    return () => Promise.all(disturbances.size > 0 ? drains.map((drain) => drain()) : []);
  }

  private busesOf(steps: readonly Step[]): string[] {
    const roots = steps.flatMap(({ before, after }) => [
      ...(before ? [this.topology.busOf(before).id] : []),
      ...(after ? [this.change.draft.busOf(after).id] : []),
    ]);
    return [...new Set(roots)].filter((id) => this.topology.find(id));
  }

  /** A module's data is part of its station's, and a device's configuration is part of its link's. */
  private touchStations(): void {
    const { draft } = this.change;
    const infoOf = (node: NodeRecord): DtmInfo | undefined => this.environment.registry.find(node.dtm)?.info;
    for (const [id, after] of draft.changes) {
      const before = this.topology.find(id);
      const reconfigured = reconfigures({ id, before, after });
      for (const node of [after, before]) {
        const station = node?.parent === undefined ? undefined : draft.find(node.parent);
        if (!station || draft.changes.has(station.id)) continue;
        if (infoOf(node!)?.category === "module" || (reconfigured && infoOf(station)?.composite))
          draft.put({ ...station, dataSetState: "validModified" });
      }
    }
  }

  /** Whether the node, and all below it, must be loaded anew. */
  private displaces({ before, after }: Step): boolean {
    if (!before || !after) return true;
    const conversion = ({ dtm, dataSet }: NodeRecord): string | undefined =>
      this.environment.registry.find(dtm)?.conversion?.(dataSet).key;
    const same = (["parent", "address", "deviceType", "dtm"] as const).every((key) => before[key] === after[key]);
    return !same || this.host.edgeOf(before) !== this.host.edgeOf(after) || conversion(before) !== conversion(after);
  }

  private disturbance(step: Step): BusAccess | "moved" | undefined {
    const { before, after } = step;
    if (!before || !reconfigures(step)) return undefined;
    if (this.displaces(step)) return "moved";
    if (this.host.obstacle(before)) return undefined;
    const { lowered, redirected } = settingsChange(this.host.definition(before), before.dataSet, after!.dataSet);
    return redirected ? "moved" : lowered;
  }
}

function reconfigures({ before, after }: Step): boolean {
  const configured = (node: NodeRecord | undefined): unknown =>
    node && [node.parent, node.address, node.deviceType, node.dtm, node.dataSet];
  return !isDeepStrictEqual(configured(before), configured(after));
}

export function unlessUnreachable(error: unknown): void {
  if (!hasCode(error, "edge.unreachable", "edge.incompatible")) throw error;
}
