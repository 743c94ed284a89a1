import { asFieldframeError, FieldframeError, type PlainError } from "./errors";

/** Both ends of an `Rpc` are the same build, so its messages need no version. */
export type RpcMessage =
  /** A call without an id gets no answer. With `signal`, the callee is handed an AbortSignal as its last argument. */
  | { method: string; args: unknown[]; id?: number; signal?: true }
  | { id: number; result?: unknown; error?: PlainError }
  | { withdraw: number; reason: PlainError };

type Methods<T> = { [Name in keyof T]: (...args: never[]) => unknown };

/** The methods of the other end, as they look from this one. */
export type Remote<T extends Methods<T>> = {
  [Name in keyof T]: (...args: Parameters<T[Name]>) => Promise<Awaited<ReturnType<T[Name]>>>;
};

export type Serve = (method: string, args: unknown[]) => unknown;

/** Calls in both directions, over anything that carries plain data in order. An AbortSignal may be a call's last argument. */
export class Rpc {
  private readonly calls = new Map<number, { resolve(result: never): void; reject(error: Error): void }>();
  private readonly served = new Map<number, AbortController>();
  private lastId = 0;
  private failure: ((sent: boolean) => Error) | undefined;

  constructor(
    private readonly send: (message: RpcMessage) => void,
    private readonly serve: Serve,
  ) {}

  call<T>(method: string, ...args: unknown[]): Promise<T> {
    const id = ++this.lastId;
    const signal = args.at(-1) instanceof AbortSignal ? (args.pop() as AbortSignal) : undefined;
    const answer = new Promise<T>((resolve, reject) => {
      if (this.failure) throw this.failure(false);
      signal?.throwIfAborted();
      this.calls.set(id, { resolve, reject });
      this.send(signal ? { id, method, args, signal: true } : { id, method, args });
    });
    if (!signal) return answer;
    // Only the other end knows whether the withdrawal has come in time, so its answer is still waited for.
    const withdraw = (): void => this.send({ withdraw: id, reason: asFieldframeError(signal.reason).toPlain() });
    signal.addEventListener("abort", withdraw);
    return answer.finally(() => signal.removeEventListener("abort", withdraw));
  }

  tell(method: string, ...args: unknown[]): void {
    if (!this.failure) this.send({ method, args });
  }

  remote<T extends Methods<T>>(): Remote<T> {
    // An object that has `then` would be taken for a promise.
    const get = (_: object, method: string): unknown => (method === "then" ? undefined : this.call.bind(this, method));
    return new Proxy({}, { get }) as Remote<T>;
  }

  receive(message: RpcMessage): void {
    if ("withdraw" in message) this.served.get(message.withdraw)?.abort(FieldframeError.from(message.reason));
    else if ("method" in message) void this.answer(message);
    else {
      const call = this.calls.get(message.id);
      this.calls.delete(message.id);
      if (message.error) call?.reject(FieldframeError.from(message.error));
      else call?.resolve(message.result as never);
    }
  }

  /** Fails the calls of this end, now and from now on, and withdraws those of the other. */
  end(failure: (sent: boolean) => Error): void {
    this.failure = failure;
    for (const call of this.calls.values()) call.reject(failure(true));
    this.calls.clear();
    for (const controller of this.served.values()) controller.abort(failure(false));
  }

  private async answer({ id, method, args, signal }: Extract<RpcMessage, { method: string }>): Promise<void> {
    if (signal) args.push(this.served.set(id!, new AbortController()).get(id!)!.signal);
    let outcome: { result: unknown } | { error: PlainError };
    try {
      outcome = { result: await this.serve(method, args) };
    } catch (error) {
      outcome = { error: asFieldframeError(error).toPlain() };
    }
    if (id === undefined) return;
    this.served.delete(id);
    this.send({ id, ...outcome });
  }
}

/** Serves the methods of an object; with `allowed`, only those. */
export function methodsOf<Target extends object>(target: Target, allowed?: readonly (keyof Target)[]): Serve {
  return (method, args) => {
    const member = allowed?.includes(method as keyof Target) === false ? undefined : target[method as keyof Target];
    if (typeof member === "function" && !(method in Object.prototype))
      return Reflect.apply(member, target, args) as unknown;
    throw new FieldframeError("dtm.unsupported", `The other side has no service ${method}.`);
  };
}

/** Gathers the messages of one turn of the event loop, since each write to another process costs a wake-up. */
export function batched(send: (messages: RpcMessage[]) => void): (message: RpcMessage) => void {
  const waiting: RpcMessage[] = [];
  return (message) => {
    if (waiting.push(message) === 1) setImmediate(() => send(waiting.splice(0)));
  };
}
