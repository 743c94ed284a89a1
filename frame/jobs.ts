import { randomUUID } from "node:crypto";
import type { Failure } from "../schemas/dtm";
import { SECOND, Timer, type Clock } from "../src/base/clock";
import { FieldframeError, ignore } from "../src/base/errors";
import type { Events } from "./events";
import { failureOf } from "./sdk";
import { stored, type Store } from "./store/open";

export interface Job<Result = unknown> {
  id: string;
  kind: string;
  project: string;
  node: string;
  state: "running" | "done" | "failed" | "cancelled";
  /** The percentage that is done, from 0 to 100. */
  progress: number;
  /** The result is provisional until the job is done. One that fails or is cancelled keeps how far it got. */
  result?: Result;
  error?: Failure;
  started: string;
  finished?: string;
}

export interface JobControl<Result> {
  id: string;
  signal: AbortSignal;
  progress: (percent: number, provisional?: Result) => void;
}

interface Running {
  job: Job;
  controller: AbortController;
  finished: Promise<void>;
}

const KEPT_JOBS = 1000;
const MAX_RUNNING = 256;
/** Work that ignores its signal is left behind after this, unless it may have a device to put in order. */
const CANCEL_GRACE_US = 2 * SECOND;
const SAVE_AGAIN_US = 5 * SECOND;
const INTERRUPTED = new FieldframeError("job.interrupted", "The service stopped while this job ran. Start it again.");
const KILLED = new FieldframeError(
  "job.interrupted",
  `${INTERRUPTED.message} The audit trail has what it had written.`,
);

export class Jobs {
  private readonly running = new Map<string, Running>();
  /** The jobs whose end the store has not taken yet. */
  private readonly unsaved = new Map<string, Job>();
  private readonly saving: Timer;
  private closed = false;

  constructor(
    private readonly store: Store,
    private readonly events: Events,
    private readonly clock: Clock,
  ) {
    this.saving = new Timer(clock);
  }

  get count(): number {
    return this.running.size;
  }

  /** What was running when the last frame ended is not running now. */
  async markInterrupted(): Promise<void> {
    for (const { job } of await this.store.selectFrom("jobs").select("job").where("state", "=", "running").execute()) {
      await this.save({ ...(JSON.parse(job) as Job), state: "failed", error: failureOf(KILLED) });
    }
  }

  /** @param cleansUp A cancel waits for the work, however long that takes to put its devices in order. */
  async start<Result>(
    subject: Pick<Job, "kind" | "project" | "node">,
    work: (control: JobControl<Result>) => Promise<Result>,
    cleansUp = false,
  ): Promise<Job<Result>> {
    if (this.closed) throw INTERRUPTED;
    if (this.running.size >= MAX_RUNNING) {
      throw new FieldframeError("limit.exceeded", `${MAX_RUNNING} jobs are running. Wait for one, or cancel it.`);
    }
    const job: Job<Result> = {
      id: randomUUID(),
      ...subject,
      state: "running",
      progress: 0,
      started: new Date().toISOString(),
    };
    await stored(this.save(job));
    const controller = new AbortController();
    if (this.closed as boolean) controller.abort(INTERRUPTED);
    const progress = (percent: number, provisional?: Result): void => {
      if (job.state !== "running") return;
      const before = job.progress;
      job.progress = Math.max(before, Math.floor(percent));
      job.result = provisional ?? job.result;
      if (job.progress > before) this.publish("job.progress", job);
    };
    this.publish("job.started", job);
    const finished = this.finish(job, controller.signal, cleansUp, () =>
      work({ id: job.id, signal: controller.signal, progress }),
    );
    this.running.set(job.id, { job, controller, finished });
    return { ...job };
  }

  async get(id: string): Promise<Job> {
    const known = this.running.get(id)?.job ?? this.unsaved.get(id);
    if (known) return { ...known };
    const row = await this.store.selectFrom("jobs").select("job").where("id", "=", id).executeTakeFirst();
    if (!row) throw new FieldframeError("job.notFound", `There is no job "${id}". The last ${KEPT_JOBS} are kept.`);
    return JSON.parse(row.job) as Job;
  }

  /** The jobs of one kind that are done, the oldest first. */
  async finished<Result>(project: string, kind: string): Promise<Job<Result>[]> {
    const rows = await this.store
      .selectFrom("jobs")
      .select("job")
      .where("state", "=", "done")
      .where("job", "like", `%"kind":"${kind}"%`)
      .orderBy("started")
      .execute();
    return rows
      .map(({ job }) => JSON.parse(job) as Job<Result>)
      .filter((job) => job.project === project && job.kind === kind);
  }

  /** The job once it has ended, or as it is when the time is up. */
  async wait(id: string, seconds?: number): Promise<Job> {
    const finished = this.running.get(id)?.finished ?? Promise.resolve();
    await new Promise<void>((resolve) => {
      const cancel = seconds === undefined ? ignore : this.clock.after(seconds * SECOND, resolve);
      void finished.then(cancel).then(resolve);
    });
    return this.get(id);
  }

  cancel(id: string): Promise<Job> {
    this.running.get(id)?.controller.abort(new FieldframeError("job.cancelled", "The job was cancelled."));
    return this.wait(id);
  }

  async close(): Promise<void> {
    this.closed = true;
    const running = [...this.running.values()];
    for (const { controller } of running) controller.abort(INTERRUPTED);
    await Promise.all(running.map(({ finished }) => finished));
    await this.saveEnds();
  }

  private async finish<Result>(
    job: Job<Result>,
    signal: AbortSignal,
    cleansUp: boolean,
    work: () => Promise<Result>,
  ): Promise<void> {
    let cancelGrace: () => void = ignore;
    const abandoned = new Promise<never>((_, reject) => {
      if (cleansUp) return;
      signal.addEventListener(
        "abort",
        () => (cancelGrace = this.clock.after(CANCEL_GRACE_US, () => reject(INTERRUPTED))),
      );
    });
    let end: Partial<Job<Result>>;
    try {
      end = { state: "done", progress: 100, result: await Promise.race([work(), abandoned]) };
    } catch (cause) {
      const error = failureOf(signal.aborted ? signal.reason : cause);
      end = { state: error.code === "job.cancelled" ? "cancelled" : "failed", error };
    }
    end.finished = new Date().toISOString();
    // The end is stored first, so that nobody is told of an end that a crash could take back.
    await this.save({ ...job, ...end }).catch(() => {
      this.unsaved.set(job.id, job);
      if (this.unsaved.size > KEPT_JOBS) this.unsaved.delete(this.unsaved.keys().next().value!);
      this.saveLater();
    });
    cancelGrace();
    Object.assign(job, end);
    this.running.delete(job.id);
    this.publish("job.finished", job);
  }

  private saveLater(): void {
    if (!this.closed) this.saving.start(SAVE_AGAIN_US, () => void this.saveEnds());
  }

  private async saveEnds(): Promise<void> {
    this.saving.stop();
    try {
      for (const job of this.unsaved.values()) {
        await this.save(job);
        this.unsaved.delete(job.id);
      }
    } catch {
      this.saveLater();
    }
  }

  private async save(job: Job): Promise<void> {
    const row = { id: job.id, state: job.state, started: job.started, job: JSON.stringify(job) };
    await this.store
      .insertInto("jobs")
      .values(row)
      .onConflict((conflict) => conflict.column("id").doUpdateSet(row))
      .execute();
    if (job.state === "running") return;
    const newest = this.store.selectFrom("jobs").select("id").orderBy("started", "desc").limit(KEPT_JOBS);
    await this.store.deleteFrom("jobs").where("state", "!=", "running").where("id", "not in", newest).execute();
  }

  private publish(type: string, { id, kind, project, node, state, progress }: Job): void {
    this.events.publish(type, { project, node, job: id, kind, state, progress });
  }
}
