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

/** `unknown`: the way to the device is down, or its diagnosis is incomplete or not fresh. A silent device is a `failure`. */
export type HealthStatus = Ne107Status | "unknown";

export interface NodeHealth {
  node: string;
  ne107: HealthStatus;
  /** The texts of the diagnosis, but for those that are good. */
  messages: string[];
  /** Why there is no diagnosis. */
  error?: Failure;
  since: string;
  /** When the device was last asked. Nothing if that was before the service started. */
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

type Finding = Pick<NodeHealth, "ne107" | "messages" | "error">;

interface Known {
  health: NodeHealth;
  checkedUs?: number;
  /** The bus, and so the round, that asks the device. */
  bus?: string;
}

interface Round {
  /** When the round ended. It is not set while the round runs. */
  endedUs?: number;
  /** How often a device of the bus can expect to be asked. */
  periodUs: number;
}

/** Allowed on top of a round's usual time, for devices that have turned slow. */
const ROUND_SLACK_US = 10 * SECOND;
const DAY_MS = 86_400_000;
const MAX_ENTRIES = 1_000_000;
const PRUNE_US = 3600 * SECOND;

/** Asks every device for its diagnosis, again and again: the buses side by side, and on each, one device at a time. */
export class HealthWatch {
  private readonly known = new WeakMap<Project, Map<string, Known>>();
  /** Each bus's latest round. */
  private rounds = new Map<string, Round>();
  private unsubscribe: () => void = ignore;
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
    // A node that is made anew under an old id must not inherit its health.
    this.unsubscribe = this.events.subscribe(({ type, project, node }) => {
      const own = type === "node.removed" ? this.projects.find(project!) : undefined;
      if (own) this.of(own).delete(node!);
    });
    const tick = (): void => {
      this.timer.start(SECOND, tick);
      this.startRounds(seconds * SECOND);
      this.noteDoubts();
    };
    const prune = (): void => {
      this.pruning.start(PRUNE_US, prune);
      this.prune(keepDays).catch(ignore);
    };
    prune();
    tick();
  }

  close(): void {
    this.unsubscribe();
    this.timer.stop();
    this.pruning.stop();
  }

  all(project: Project): NodeHealth[] {
    return [...this.of(project).values()]
      .filter(({ health }) => project.topology.find(health.node))
      .map((known) => this.current(project, known));
  }

  /** The list is empty without a watch. */
  list(project: Project, request: PageRequest): Page<NodeHealth> {
    const known = this.of(project);
    const nodes = project.topology.all.filter(({ id }) => known.has(id)).sort((a, b) => a.position - b.position);
    const { items, next } = paginate(nodes, request, ({ position }) => position);
    return { items: items.map(({ id }) => this.current(project, known.get(id)!)), next };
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

  private of(project: Project): Map<string, Known> {
    const known = this.known.get(project) ?? new Map<string, Known>();
    this.known.set(project, known);
    return known;
  }

  /** The last answer, for as long as it is fresh. */
  private current(project: Project, { health, checkedUs, bus = "" }: Known): NodeHealth {
    const periodUs = this.rounds.get(`${project.info.id}/${bus}`)?.periodUs ?? Infinity;
    const doubt =
      health.ne107 === "unknown" ? undefined : project.host.freshness.doubt(health.node, checkedUs, periodUs);
    return doubt === undefined
      ? health
      : { ...health, ne107: "unknown", messages: [], error: { code: "health.stale", detail: doubt } };
  }

  /** Makes a change of health of each answer that has gone stale. What a restart has recalled waits for its round. */
  private noteDoubts(): void {
    for (const project of this.projects.all) {
      for (const known of this.of(project).values()) {
        const now = known.checkedUs === undefined ? known.health : this.current(project, known);
        const { node, ne107, messages, error, checked } = now;
        if (now !== known.health) void this.note(project, { node, ne107, messages, error }, known, checked);
      }
    }
  }

  /** Loads the last state of each node, so that a restart is no change of health. */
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
      const project = this.projects.get(row.project);
      if (project.topology.find(health.node)) this.of(project).set(health.node, { health: { ...health, since: time } });
    }
  }

  private startRounds(pauseUs: number): void {
    const former = this.rounds;
    this.rounds = new Map();
    for (const project of this.projects.all) {
      for (const { id } of project.topology.all.filter(({ parent }) => parent === undefined)) {
        const key = `${project.info.id}/${id}`;
        const { endedUs, periodUs } = former.get(key) ?? { endedUs: -Infinity, periodUs: Infinity };
        const startUs = this.clock.nowUs();
        const due = endedUs !== undefined && startUs - endedUs >= pauseUs;
        this.rounds.set(key, { endedUs: due ? undefined : endedUs, periodUs });
        if (!due) continue;
        void this.round(project, id)
          .catch(ignore)
          .then(() => {
            const nowUs = this.clock.nowUs();
            this.rounds.set(key, { endedUs: nowUs, periodUs: pauseUs + nowUs - startUs + ROUND_SLACK_US });
          });
      }
    }
  }

  private async round(project: Project, bus: string): Promise<void> {
    const { host, topology } = project;
    const hasDiagnosis = (node: NodeRecord): boolean =>
      !host.obstacle(node) && host.definition(node).info.services.includes("diagnosis");
    let portless: Finding | undefined;
    for (const { id, nonce } of topology.subtree(bus).filter(hasDiagnosis)) {
      // An answer is as old as its question, since the way to the device may have changed meanwhile.
      const checkedUs = this.clock.nowUs();
      const found = portless ?? (await ask(project, id));
      if (!this.timer.running) return;
      if (found.error?.code === "port.unset") portless = found;
      // A bus that never had a port is only planned, and its devices have no health.
      if (portless && !this.of(project).has(id)) continue;
      const now = topology.find(id);
      if (now && now.nonce === nonce) await this.note(project, { node: id, ...found }, { checkedUs, bus });
    }
  }

  private async note(
    project: Project,
    found: Finding & { node: string },
    { checkedUs, bus }: Omit<Known, "health">,
    checked?: string,
  ): Promise<void> {
    const [known, time] = [this.of(project), new Date().toISOString()];
    const last = known.get(found.node)?.health;
    const changed = last?.ne107 !== found.ne107;
    known.set(found.node, {
      health: { ...found, since: changed ? time : last.since, checked: checked ?? time },
      checkedUs,
      bus,
    });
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

async function ask({ host }: Project, node: string): Promise<Finding> {
  try {
    const { ne107, messages } = await host.call(node, "diagnosis", ONLINE_US, (dtm) => dtm.diagnosis());
    return {
      ne107,
      messages: messages.filter((message) => message.ne107 !== "good" || ne107 === "unknown").map(({ text }) => text),
    };
  } catch (error) {
    return { ne107: hasCode(error, "station.silent") ? "failure" : "unknown", messages: [], error: failureOf(error) };
  }
}
