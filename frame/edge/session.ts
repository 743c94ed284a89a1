import type { Msg, NatsConnection, Subscription } from "@nats-io/transport-node";
import { FieldframeError } from "../../src/base/errors";
import { Rpc, type RpcMessage, type Serve } from "../../src/base/rpc";
import { SILENT_BEATS } from "./messages";

/** A piece of a message has this in front: its number, and whether more follows. */
const HEADER = 5;
const NO_RESPONDERS = 503;

type Message = RpcMessage | { beat: true } | { bye: true };

export interface SessionEnd {
  /** `gone`: nothing listens there any more. `lost`: the link to NATS, or a message. */
  cause: "bye" | "gone" | "silent" | "lost" | "closed";
}

export interface SessionOptions {
  inbox: string;
  outbox: string;
  serve: Serve;
  onEnd(end: SessionEnd): void;
}

/** The session has ended, so no answer to a call will come. */
export class SessionEnded extends FieldframeError {
  constructor(sent?: boolean) {
    super("edge.unreachable", "The link between the frame and the edge was lost.", { sent });
  }
}

/** One end of a session: calls in both directions, in order and at most once. At the first doubt, the session ends. */
export class Session {
  ended = false;
  silentBeats = 0;
  private readonly subscription: Subscription;
  private readonly rpc: Rpc;
  private readonly pieces: Uint8Array[] = [];
  private sent = 0;
  private received = 0;

  constructor(
    private readonly connection: NatsConnection,
    private readonly options: SessionOptions,
  ) {
    this.rpc = new Rpc(
      (message) => this.send(message),
      (method, args) => options.serve(method, withoutNulls(args)),
    );
    this.subscription = connection.subscribe(options.inbox, {
      callback: (error, message) => (error ? this.end("lost") : this.receive(message)),
    });
  }

  call<T>(method: string, ...args: unknown[]): Promise<T> {
    return this.rpc.call(method, ...args);
  }

  tell(method: string, ...args: unknown[]): void {
    this.rpc.tell(method, ...args);
  }

  beat(): void {
    if (++this.silentBeats > SILENT_BEATS) this.end("silent");
    else this.send({ beat: true });
  }

  close(): void {
    this.send({ bye: true });
    this.end("closed");
  }

  end(cause: SessionEnd["cause"]): void {
    if (this.ended) return;
    this.ended = true;
    if (!this.connection.isClosed()) this.subscription.unsubscribe();
    this.options.onEnd({ cause });
    this.rpc.end((sent) => new SessionEnded(sent));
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
      const message = JSON.parse(text) as Message;
      if ("bye" in message) this.end("bye");
      else if (!("beat" in message)) this.rpc.receive(message);
    } catch {
      this.end("lost");
    }
  }
}

/** JSON has made null of each argument that was left out. */
export function withoutNulls(args: unknown[]): unknown[] {
  return args.map((arg) => arg ?? undefined);
}
