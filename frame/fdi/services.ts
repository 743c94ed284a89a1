import { MS, SECOND, sleep, Timer, type Clock } from "../../src/base/clock";
import { FieldframeError, ignore } from "../../src/base/errors";
import { failureOf, serviceError, type FdiResult } from "../sdk";
import { UNKNOWN_SERVICE } from "./arguments";
import { Operation } from "./operation";
import { IDLE_SECONDS, MAX_OPEN } from "./relations";
import { cancelled, CANCELLED, DELAY_FOR_NEXT_CALL, RUNNING } from "./service-errors";

interface Service {
  /** The method and the relation that End and Cancel must name. */
  subject: string;
  operation: Operation;
  outcome: Promise<FdiResult>;
  state: "running" | "failed" | "done" | "cancelled";
  expiry: Timer;
}

const PENDING: FdiResult = { ServiceError: RUNNING, DelayForNextCall: DELAY_FOR_NEXT_CALL };
/** What is refused without the bus is refused within this, and so by Begin itself. */
const REFUSAL_US = MS;

/** The gateway methods under way, by ServiceId. An outcome is told once. */
export class Services {
  private readonly open = new Map<string, Service>();

  constructor(private readonly clock: Clock) {}

  async begin(key: string, subject: string, run: (operation: Operation) => Promise<FdiResult>): Promise<FdiResult> {
    // A request that is sent twice must not write twice.
    if ((this.open.get(key)?.state ?? "cancelled") !== "cancelled") {
      throw serviceError(UNKNOWN_SERVICE, "This ServiceId is in use. Fetch its result with End, or choose another.");
    }
    this.forget(key);
    if (this.open.size >= MAX_OPEN)
      throw new FieldframeError("limit.exceeded", `${MAX_OPEN} services wait for their End.`);
    const operation = new Operation();
    const service: Service = {
      subject,
      operation,
      outcome: run(operation),
      state: "running",
      expiry: new Timer(this.clock),
    };
    this.open.set(key, service);
    const settled = service.outcome.catch(ignore).then((result) => {
      if (service.state === "running") service.state = result?.ServiceError === 0 ? "done" : "failed";
      if (this.open.get(key) === service) service.expiry.start(IDLE_SECONDS * SECOND, () => this.forget(key));
    });
    await Promise.race([settled, sleep(this.clock, REFUSAL_US)]);
    return service.state === "failed" ? this.end(key, subject) : PENDING;
  }

  async end(key: string, subject: string): Promise<FdiResult> {
    const { state, outcome } = this.get(key, subject);
    if (state === "running") return PENDING;
    this.forget(key);
    return state === "cancelled" ? { ServiceError: CANCELLED, error: failureOf(cancelled()) } : outcome;
  }

  /** A write that has gone out cannot be taken back, so its true outcome is waited for and told. */
  async cancel(key: string, subject: string): Promise<FdiResult> {
    const service = this.get(key, subject);
    if (!service.operation.cancel()) return service.outcome;
    service.state = "cancelled";
    throw cancelled();
  }

  forgetAll(): void {
    for (const key of [...this.open.keys()]) this.forget(key);
  }

  private get(key: string, subject: string): Service {
    const service = this.open.get(key);
    if (service?.subject === subject) return service;
    throw serviceError(
      UNKNOWN_SERVICE,
      `No such call has this ServiceId. A result is told once, and kept for ${IDLE_SECONDS} s.`,
    );
  }

  private forget(key: string): void {
    this.open.get(key)?.expiry.stop();
    this.open.delete(key);
  }
}
