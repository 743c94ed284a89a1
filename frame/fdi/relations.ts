import { within } from "../channel/scope";
import { SECOND, Timer, type Clock } from "../../src/base/clock";
import { FieldframeError, ignore } from "../../src/base/errors";
import { Mutex } from "../../src/base/mutex";
import { serviceError, type CommunicationChannel, type TransactionRequest, type TransactionResponse } from "../sdk";
import type { Operation } from "./operation";

/** A device has few connections to give, so what a client forgets is closed. */
export const IDLE_SECONDS = 60;
export const MAX_OPEN = 1000;
const MAX_WAITING = 256;

export interface Opened {
  channel: CommunicationChannel;
  reference: string;
  /** What SetAddress knows the device by. */
  device: number | string;
}

/** Whose relation it is, where, and to what. */
export interface Parties {
  client: string;
  bus: string;
  target: string;
}

/** A communication relation, from the moment that it is asked for. */
export class Relation {
  device: Opened["device"] | undefined;
  private readonly opened: Promise<Opened>;
  private readonly lane = new Mutex();
  private readonly operations = new Set<Operation>();
  private readonly expiry: Timer;
  private ended: Promise<void> | undefined;

  constructor(
    readonly parties: Parties,
    open: () => Promise<Opened>,
    clock: Clock,
    private readonly forget: () => void,
  ) {
    this.expiry = new Timer(clock);
    this.opened = this.lane.run(open);
    this.opened.then(({ device }) => (this.device = device), ignore);
  }

  async ready(operation: Operation): Promise<void> {
    operation.onCancel(() => void this.end());
    await this.during(operation, this.opened).catch((error: unknown) => {
      void this.end();
      throw error;
    });
  }

  async transact(request: TransactionRequest, operation: Operation): Promise<TransactionResponse> {
    if (this.lane.length >= MAX_WAITING)
      throw new FieldframeError("limit.exceeded", `${MAX_WAITING} transfers are waiting on this relation.`);
    const sending = this.lane.run(async () => {
      const { channel, reference } = await this.opened;
      operation.proceed(request.service === "Write");
      // Connect has verified the device, so a write must stay on the connection that it made.
      return within({ sessions: "own" }, () => channel.transact(reference, request));
    });
    return this.during(operation, sending);
  }

  /** Cancels all but a write that has gone out, and gives the connection back after that. */
  end(): Promise<void> {
    if (this.ended) return this.ended;
    this.ended = this.lane
      .run(async () => {
        const { channel, reference } = await this.opened;
        await channel.disconnect(reference);
      })
      .catch(ignore);
    this.expiry.stop();
    this.forget();
    for (const operation of [...this.operations]) operation.cancel();
    return this.ended;
  }

  private async during<T>(operation: Operation, work: Promise<T>): Promise<T> {
    this.operations.add(operation);
    this.expiry.stop();
    try {
      return await operation.race(work);
    } finally {
      this.operations.delete(operation);
      if (this.operations.size === 0 && !this.ended) this.expiry.start(IDLE_SECONDS * SECOND, () => void this.end());
    }
  }
}

export class Relations {
  private readonly open = new Map<string, Relation>();

  constructor(private readonly clock: Clock) {}

  find(key: string): Relation | undefined {
    return this.open.get(key);
  }

  /** @param missing The method's value for "no existing communication relation". */
  get(key: string, missing: number): Relation {
    const relation = this.find(key);
    if (relation) return relation;
    const message = `There is no such communication relation. One that is not used for ${IDLE_SECONDS} s, or whose device falls silent, ends.`;
    throw serviceError(missing, message, "connection.notFound");
  }

  /** An id that is in use is never turned to another device, or its first user's next write would go there. */
  add(key: string, parties: Parties, open: () => Promise<Opened>): Relation {
    const before = this.find(key);
    if (before && before.parties.target !== parties.target) {
      throw serviceError(
        -4,
        "This CommunicationRelationId is in use for another address. Disconnect it first, or choose another.",
      );
    }
    if (!before && this.open.size >= MAX_OPEN)
      throw new FieldframeError("limit.exceeded", `${MAX_OPEN} communication relations are open.`);
    const gone = before?.end();
    const relation = new Relation(
      parties,
      async () => (await gone, open()),
      this.clock,
      () => this.open.delete(key),
    );
    this.open.set(key, relation);
    return relation;
  }

  isConnected(bus: string, device: number | string): boolean {
    return [...this.open.values()].some((relation) => relation.parties.bus === bus && relation.device === device);
  }

  /** Ends the relations of one client, or all. */
  endAll(client?: string): void {
    for (const relation of [...this.open.values()])
      if ((client ?? relation.parties.client) === relation.parties.client) void relation.end();
  }
}
