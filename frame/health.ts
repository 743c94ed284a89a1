import type { Failure } from "../schemas/dtm";
import type { Ne107Status } from "../schemas/process";
import { type Clock, SECOND, Timer } from "../src/base/clock";
import { hasCode, ignore } from "../src/base/errors";
import type { Events } from "./events";
import { limitOf, type Page, type PageRequest, paginate, positionOf } from "./page";
import { ONLINE_US } from "./project/guard";
import type { Project } from "./project/project";
import type { Projects } from "./project/projects";
import { failureOf } from "./sdk/failure";
import type { NodeRecord } from "./store/nodes";
import type { Store } from "./store/open";

/** `unknown`: the way to the device is down, or a listener has heard no diagnosis. A silent device is a `failure`. */
export type HealthStatus = Ne107Status | "unknown";

export interface NodeHealth {
  node: string;
  ne107: HealthStatus;
  /** The texts of the diagnosis, but for those that are good. */
  messages: string[];
  /** Why there is no diagnosis. */
  error?: Failure;
  since: string;
  /** When it was last asked. Nothing if that was before the service started. */
  checked?: string;
}

export interface HealthChange extends Omit<NodeHealth, "since" | "checked"> {
  time: string;
  previous?: HealthStatus;
}

export interface WatchOptions {
  /** The pause between two rounds over a bus. */
  seconds: number;
  keepDays: number;
}

const DAY_MS = 86_400_000;
const MAX_ENTRIES = 1_000_000;
const PRUNE_US = 3600 * SECOND;

/** Asks every device for its diagnosis, again and again: the buses side by side, and on each, one device at a time. */
export class HealthWatch {
  private readonly known = new WeakMap<Project, Map<string, NodeHealth>>();
  /** When each bus's last round ended, or nothing while one runs. */
  private rounds = new Map<string, number | undefined>();
  private readonly timer: Timer;
  private readonly pruning: Timer;

  constructor(
    private readonly projects: Projects,
    private readonly store: Store,
    private readonly events: Events,
    private readonly clock: Clock,
  ) {
    this.timer = new Timer(clock);
    this.pruning = new Timer(clock);
  }

  async start({ seconds, keepDays }: WatchOptions): Promise<void> {
    await this.recall();
    const tick = (): void => {
      this.timer.start(SECOND, tick);
      this.startRounds(seconds * SECOND);
    };
    const prune = (): void => {
      this.pruning.start(PRUNE_US, prune);
      this.prune(keepDays).catch(ignore);
    };
    prune();
    tick();
  }

  close(): void {
    this.timer.stop();
    this.pruning.stop();
  }

  all(project: Project): NodeHealth[] {
    return [...this.of(project).values()].filter(({ node }) => project.topology.find(node));
  }

  /** Empty without a watch. */
  list(project: Project, request: PageRequest): Page<NodeHealth> {
    const known = this.of(project);
    const nodes = project.topology.all.filter(({ id }) => known.has(id)).sort((a, b) => a.position - b.position);
    const { items, next } = paginate(nodes, request, ({ position }) => position);
    return { items: items.map(({ id }) => known.get(id)!), next };
  }

  async history(project: Project, node: string | undefined, request: PageRequest): Promise<Page<HealthChange>> {
    const [limit, position] = [limitOf(request), positionOf(request)];
    let select = this.store.selectFrom("health").select(["id", "entry"]).where("project", "=", project.info.id);
    if (node !== undefined) select = select.where("node", "=", node);
    if (position !== undefined) select = select.where("id", "<", position);
    const rows = await select
      .orderBy("id", "desc")
      .limit(limit + 1)
      .execute();
    const items = rows.slice(0, limit).map(({ entry }) => JSON.parse(entry) as HealthChange);
    return { items, next: rows.length > limit ? String(rows[limit - 1]!.id) : null };
  }

  private of(project: Project): Map<string, NodeHealth> {
    const known = this.known.get(project) ?? new Map<string, NodeHealth>();
    this.known.set(project, known);
    return known;
  }

  /** So that a restart is no change of health. */
  private async recall(): Promise<void> {
    const latest = this.store
      .selectFrom("health")
      .select(({ fn }) => fn.max("id").as("id"))
      .groupBy(["project", "node"]);
    for (const row of await this.store
      .selectFrom("health")
      .select(["project", "entry"])
      .where("id", "in", latest)
      .execute()) {
      const { time, previous, ...health } = JSON.parse(row.entry) as HealthChange;
      this.of(this.projects.get(row.project)).set(health.node, { ...health, since: time });
    }
  }

  private startRounds(pauseUs: number): void {
    const former = this.rounds;
    this.rounds = new Map();
    for (const project of this.projects.all) {
      for (const { id } of project.topology.all.filter(({ parent }) => parent === undefined)) {
        const key = `${project.info.id}/${id}`;
        const endedUs = former.has(key) ? former.get(key) : -Infinity;
        const due = endedUs !== undefined && this.clock.nowUs() - endedUs >= pauseUs;
        this.rounds.set(key, due ? undefined : endedUs);
        if (due)
          void this.round(project, id)
            .catch(ignore)
            .then(() => this.rounds.set(key, this.clock.nowUs()));
      }
    }
  }

  private async round(project: Project, bus: string): Promise<void> {
    const { host, topology } = project;
    const hasDiagnosis = (node: NodeRecord): boolean =>
      !host.obstacle(node) && host.definition(node).info.services.includes("diagnosis");
    for (const { id } of topology.subtree(bus).filter(hasDiagnosis)) {
      const found = await ask(project, id);
      // A bus without a port is only planned.
      if (!this.timer.running || found.error?.code === "port.unset") return;
      if (topology.find(id)) await this.note(project, { node: id, ...found });
    }
  }

  private async note(project: Project, found: Omit<NodeHealth, "since">): Promise<void> {
    const [known, time] = [this.of(project), new Date().toISOString()];
    const last = known.get(found.node);
    const changed = last?.ne107 !== found.ne107;
    known.set(found.node, { ...found, since: changed ? time : last.since, checked: time });
    if (!changed) return;
    const change: HealthChange = { time, ...found, previous: last?.ne107 };
    this.events.publish("health.changed", { project: project.info.id, ...change });
    const row = { project: project.info.id, node: found.node, time, entry: JSON.stringify(change) };
    await this.store.insertInto("health").values(row).execute().catch(ignore);
  }

  private async prune(keepDays: number): Promise<void> {
    const oldest = new Date(Date.now() - keepDays * DAY_MS).toISOString();
    const last = await this.store.selectFrom("health").select("id").orderBy("id", "desc").limit(1).executeTakeFirst();
    await this.store
      .deleteFrom("health")
      .where((where) => where("time", "<", oldest).or("id", "<=", (last?.id ?? 0) - MAX_ENTRIES))
      .execute();
  }
}

async function ask({ host }: Project, node: string): Promise<Pick<NodeHealth, "ne107" | "messages" | "error">> {
  try {
    const { ne107, messages } = await host.call(node, "diagnosis", ONLINE_US, (dtm) => dtm.diagnosis());
    return { ne107, messages: messages.filter((message) => message.ne107 !== "good").map(({ text }) => text) };
  } catch (error) {
    return { ne107: hasCode(error, "station.silent") ? "failure" : "unknown", messages: [], error: failureOf(error) };
  }
}
