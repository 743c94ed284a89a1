import { SECOND, Timer, type Clock } from "../src/base/clock";
import { asFieldframeError, FieldframeError, ignore } from "../src/base/errors";
import { caller } from "./access/caller";
import { within } from "./channel/scope";
import type { NodeHandle } from "./node-handle";
import { guarded, ONLINE_US } from "./project/guard";
import { NO_ERROR } from "./sdk";
import type { CommunicationChannel, ConnectRequest, ConnectResponse, NodeData, Sequence } from "./sdk";
import type { TransactionArguments, TransactionResponse, TransactionResults, TransactionService } from "./sdk";

export type ConnectionService = TransactionService | "SequenceBegin" | "SequenceEnd" | "SequenceStart" | "Abort";

export interface ConnectionRequest extends TransactionArguments {
  service: ConnectionService;
  /** For SequenceBegin: the most that the sequence may take, in ms. */
  sequenceTime?: number;
  /** For SequenceBegin: the least pause between two transactions, in ms. */
  delayTime?: number;
}

export interface ConnectionResponse extends TransactionResults {
  service: ConnectionService;
  /** The transaction has joined a sequence, and has not been sent yet. */
  queued?: boolean;
  /** The answer to SequenceStart. */
  responses?: TransactionResponse[];
}

interface Open {
  channel: CommunicationChannel;
  node: Pick<NodeData, "id" | "dtm">;
  /** The name of the token that made it. No other can use it. */
  owner: string | undefined;
  expiry: Timer;
  busy: number;
  sequence?: Sequence & { ended: boolean };
}

/** A device has few connections to give, so one that a client forgets is closed. */
const IDLE_SECONDS = 60;
const MAX_OPEN = 1000;
const MAX_SEQUENCE = 256;

/** The connections that clients hold over several requests. */
export class Connections {
  private readonly open = new Map<string, Open>();

  constructor(private readonly clock: Clock) {}

  async connect(handle: NodeHandle, request: ConnectRequest): Promise<ConnectResponse> {
    if (this.open.size >= MAX_OPEN) throw new FieldframeError("limit.exceeded", `${MAX_OPEN} connections are open.`);
    const node = handle.get();
    const { channel, address } = await handle.route(request.busAddress, request.protocolId);
    const response = await guarded(this.clock, node, ONLINE_US, () =>
      channel.connect({ busAddress: address, ...request }),
    );
    const connection = { channel, node, owner: caller()?.name, expiry: new Timer(this.clock), busy: 0 };
    this.open.set(response.communicationReference, connection);
    this.arm(response.communicationReference, connection);
    return response;
  }

  async transact(reference: string, request: ConnectionRequest): Promise<ConnectionResponse> {
    const connection = this.get(reference);
    connection.busy++;
    try {
      const done = await guarded(this.clock, connection.node, ONLINE_US, () =>
        within({ sessions: "own" }, () => this.serve(reference, connection, request)),
      );
      return { service: request.service, communicationReference: reference, errorCode: NO_ERROR, ...done };
    } finally {
      connection.busy--;
      if (this.open.has(reference)) this.arm(reference, connection);
    }
  }

  async disconnect(reference: string): Promise<void> {
    await this.close(reference, this.get(reference));
  }

  /** Drops the clients' references. The channels release the connections when they close. */
  forgetAll(): void {
    for (const [reference, connection] of [...this.open]) this.forget(reference, connection);
  }

  private async serve(
    reference: string,
    connection: Open,
    request: ConnectionRequest,
  ): Promise<Partial<ConnectionResponse>> {
    const { channel, sequence } = connection;
    const { service, sequenceTime, delayTime, ...fields } = request;
    const require = (condition: unknown, message: string): void => {
      if (!condition) throw new FieldframeError("sequence.invalid", message);
    };
    switch (service) {
      case "Abort":
        this.forget(reference, connection);
        await channel.abort(reference);
        return {};
      case "SequenceBegin":
        require(!sequence, "A sequence has begun already. End and start it, or abort the connection.");
        connection.sequence = { sequenceTime, delayTime, transactions: [], ended: false };
        return {};
      case "SequenceEnd":
        require(sequence && !sequence.ended, "SequenceEnd needs a SequenceBegin before it.");
        sequence!.ended = true;
        return {};
      case "SequenceStart": {
        require(sequence?.ended, "SequenceStart needs SequenceBegin and SequenceEnd before it.");
        const { ended, ...whole } = sequence!;
        connection.sequence = undefined;
        return {
          responses: await channel.sequence(reference, whole).catch((error: unknown) => {
            const { code, message, details } = asFieldframeError(error);
            const failed = Array.isArray(details.responses) ? whole.transactions[details.responses.length] : undefined;
            throw new FieldframeError(code, message, { ...details, failed });
          }),
        };
      }
      default:
        if (!sequence) return channel.transact(reference, { service, ...fields });
        require(!sequence.ended, "The sequence has ended, and waits for SequenceStart.");
        require(sequence.transactions.length < MAX_SEQUENCE, `A sequence holds ${MAX_SEQUENCE} transactions at most.`);
        sequence.transactions.push({ service, ...fields });
        return { queued: true };
    }
  }

  private arm(reference: string, connection: Open): void {
    connection.expiry.start(IDLE_SECONDS * SECOND, () => {
      if (connection.busy === 0) this.close(reference, connection).catch(ignore);
    });
  }

  private get(reference: string): Open {
    const connection = this.open.get(reference);
    if (connection && connection.owner === caller()?.name) return connection;
    const message = `There is no connection "${reference}" of this token. One that is not used for ${IDLE_SECONDS} s is closed.`;
    throw new FieldframeError("connection.notFound", message);
  }

  private close(reference: string, connection: Open): Promise<void> {
    this.forget(reference, connection);
    return guarded(this.clock, connection.node, ONLINE_US, () => connection.channel.disconnect(reference));
  }

  private forget(reference: string, { expiry }: Open): void {
    expiry.stop();
    this.open.delete(reference);
  }
}
