import type { Msg, NatsConnection, Subscription } from "@nats-io/transport-node";
import { asFieldframeError, FieldframeError, type PlainError } from "../../src/base/errors";
import { SILENT_BEATS } from "./messages";

/** A piece of a message has this in front: its number, and whether more follows. */
const HEADER = 5;
const NO_RESPONDERS = 503;

type Message =
  | { method: string; args: unknown[]; id?: number }
  | { id: number; result?: unknown; error?: PlainError }
  | { beat: true }
  | { bye: true };

export interface PeerEnd {
  /** `gone`: nothing listens there any more. `lost`: the link to NATS, or a message. */
  cause: "bye" | "gone" | "silent" | "lost" | "closed";
}

export interface PeerOptions {
  inbox: string;
  outbox: string;
  serve(method: string, args: unknown[]): unknown;
  onEnd(end: PeerEnd): void;
}

/** The call has left, and no answer will come. */
export class SessionEnded extends FieldframeError {
  constructor() {
    super("edge.unreachable", "The link between the frame and the edge was lost.");
  }
}

/** One end of a session: calls in both directions, in order and at most once. At the first doubt, the session ends. */
export class Peer {
  ended = false;
  silentBeats = 0;
  private readonly subscription: Subscription;
  private readonly calls = new Map<number, { resolve(result: never): void; reject(error: Error): void }>();
  private readonly pieces: Uint8Array[] = [];
  private sent = 0;
  private received = 0;
  private lastId = 0;

  constructor(
    private readonly connection: NatsConnection,
    private readonly options: PeerOptions,
  ) {
    this.subscription = connection.subscribe(options.inbox, {
      callback: (error, message) => (error ? this.end("lost") : this.receive(message)),
    });
  }

  call<T>(method: string, ...args: unknown[]): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.ended) throw new SessionEnded();
      const id = ++this.lastId;
      this.calls.set(id, { resolve, reject });
      this.send({ id, method, args });
    });
  }

  tell(method: string, ...args: unknown[]): void {
    this.send({ method, args });
  }

  beat(): void {
    if (++this.silentBeats > SILENT_BEATS) this.end("silent");
    else this.send({ beat: true });
  }

  close(): void {
    this.send({ bye: true });
    this.end("closed");
  }

  end(cause: PeerEnd["cause"]): void {
    if (this.ended) return;
    this.ended = true;
    if (!this.connection.isClosed()) this.subscription.unsubscribe();
    this.options.onEnd({ cause });
    for (const call of this.calls.values()) call.reject(new SessionEnded());
    this.calls.clear();
  }

  private send(message: Message): void {
    if (this.ended) return;
    const { connection, options } = this;
    const body = Buffer.from(JSON.stringify(message));
    const room = (connection.info?.max_payload ?? 2 ** 20) - HEADER;
    try {
      for (let at = 0; at < body.length; at += room) {
        const piece = Buffer.allocUnsafe(HEADER + Math.min(room, body.length - at));
        piece.writeUInt32BE(this.sent++ >>> 0);
        piece[HEADER - 1] = Number(at + room < body.length);
        body.copy(piece, HEADER, at);
        // With an address for replies, NATS says at once if nobody listens.
        connection.publish(options.outbox, piece, { reply: options.inbox });
      }
    } catch {
      this.end("lost");
    }
  }

  private receive({ data, headers }: Msg): void {
    if (this.ended) return;
    const piece = Buffer.from(data.buffer, data.byteOffset, data.length);
    if (headers?.code === NO_RESPONDERS) this.end("gone");
    else if (piece.length < HEADER || piece.readUInt32BE() !== this.received++ >>> 0) this.end("lost");
    else {
      this.silentBeats = 0;
      this.pieces.push(piece.subarray(HEADER));
      if (piece[HEADER - 1] === 0) this.take(Buffer.concat(this.pieces.splice(0)).toString());
    }
  }

  private take(text: string): void {
    try {
      this.handle(JSON.parse(text) as Message);
    } catch {
      this.end("lost");
    }
  }

  private handle(message: Message): void {
    if ("bye" in message) this.end("bye");
    else if ("method" in message) {
      const { id, method, args } = message;
      const answer = (outcome: object): void => (id === undefined ? undefined : this.send({ id, ...outcome }));
      (async () => await this.options.serve(method, withoutNulls(args)))().then(
        (result) => answer({ result }),
        (error: unknown) => answer({ error: asFieldframeError(error).toPlain() }),
      );
    } else if ("id" in message) {
      const call = this.calls.get(message.id);
      this.calls.delete(message.id);
      if (message.error) call?.reject(FieldframeError.from(message.error));
      else call?.resolve(message.result as never);
    }
  }
}

/** JSON has made null of each argument that was left out. */
export function withoutNulls(args: unknown[]): unknown[] {
  return args.map((arg) => arg ?? undefined);
}

/** Serves the listed methods of an object, and no others. */
export function dispatch<Target>(
  target: Target,
  allowed: readonly (keyof Target)[],
  method: string,
  args: unknown[],
): unknown {
  const member = allowed.includes(method as keyof Target) ? target[method as keyof Target] : undefined;
  if (typeof member !== "function")
    throw new FieldframeError("dtm.unsupported", `There is no service ${method} on an edge.`);
  return Reflect.apply(member, target, args);
}
