import { randomUUID } from "node:crypto";
import { FieldframeError, NO_ERROR } from "../../frame/sdk";
import type { Clock, Sequence, TransactionRequest, TransactionResponse, TransactionResults } from "../../frame/sdk";
import type { Mutex } from "../../src/base/mutex";
import { References } from "./nested";
import { runSequence } from "./sequence";

export type Results = Partial<TransactionResults>;

/** A transaction that has been checked, and waits for its turn. */
export type Prepared = () => Promise<Results>;

export interface Queued {
  /** All connections to one device share it. */
  lane: Mutex;
  aborted?: boolean;
}

const MAX_WAITING = 256;

/** The part of a channel that is the same on every bus: its connections, and the turns that their transactions take. */
export abstract class QueuedChannel<Connection extends Queued> {
  protected readonly connections = new References<Connection>();

  constructor(protected readonly clock: Clock) {}

  async transact(reference: string, request: TransactionRequest): Promise<TransactionResponse> {
    const connection = this.connections.get(reference);
    return this.inTurn(connection, await this.step(reference, connection, request));
  }

  async sequence(reference: string, sequence: Sequence): Promise<TransactionResponse[]> {
    const connection = this.connections.get(reference);
    // All are checked before the first is sent.
    const steps = await Promise.all(sequence.transactions.map((request) => this.step(reference, connection, request)));
    return this.inTurn(connection, runSequence(this.clock, sequence, steps));
  }

  async disconnect(reference: string): Promise<void> {
    const connection = this.connections.take(reference);
    await connection.lane.run(async () => this.leave?.(connection));
  }

  abort(reference: string): Promise<void> {
    return Promise.resolve().then(() => {
      this.connections.get(reference).aborted = true;
      this.disconnect(reference).catch(() => undefined);
    });
  }

  /** When its node goes, so do the connections that clients still hold. */
  async closeAll(): Promise<void> {
    await Promise.allSettled(this.connections.references.map((reference) => this.disconnect(reference)));
  }

  protected abstract prepare(connection: Connection, request: TransactionRequest): Promise<Prepared> | Prepared;

  /** Gives back what a connection held, once its transactions have ended. */
  protected leave?(connection: Connection): Promise<void>;

  protected opened(connection: Connection): { communicationReference: string; errorCode: string } {
    const communicationReference = randomUUID();
    this.connections.add(communicationReference, connection);
    return { communicationReference, errorCode: NO_ERROR };
  }

  protected inTurn<T>({ lane }: Queued, task: () => Promise<T>): Promise<T> {
    if (lane.length < MAX_WAITING) return lane.run(task);
    throw new FieldframeError("limit.exceeded", `${MAX_WAITING} requests are waiting for this device.`);
  }

  private async step(
    communicationReference: string,
    connection: Connection,
    request: TransactionRequest,
  ): Promise<() => Promise<TransactionResponse>> {
    const send = await this.prepare(connection, request);
    return async () => {
      if (connection.aborted)
        throw new FieldframeError("connection.lost", "The connection was aborted.", { sent: false });
      return { ...(await send()), service: request.service, communicationReference, errorCode: NO_ERROR };
    };
  }
}
