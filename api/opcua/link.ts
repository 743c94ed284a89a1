import { asFieldframeError, FieldframeError, type PlainError } from "../../src/base/errors";

type Methods<T> = { [Name in keyof T]: (...args: never[]) => unknown };

export type Remote<T extends Methods<T>> = {
  [Name in keyof T]: (...args: Parameters<T[Name]>) => Promise<Awaited<ReturnType<T[Name]>>>;
};

/** Both ends are the same build, so this needs no version. */
export type Message =
  { id: number; method: string; args: unknown[] } | { id: number; result?: unknown; error?: PlainError };

/** Calls in both directions between the frame and the OPC UA process. */
export class Link<Other extends Methods<Other>> {
  readonly other = new Proxy({}, { get: (_, method: string) => this.call.bind(this, method) }) as Remote<Other>;
  private readonly open = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>();
  private lastId = 0;

  constructor(
    private readonly send: (message: Message) => void,
    private readonly own: () => object,
  ) {}

  receive(message: Message): void {
    const { id } = message;
    if ("method" in message) {
      const own = this.own() as Record<string, (...args: unknown[]) => unknown>;
      new Promise((resolve) => resolve(own[message.method]!(...message.args))).then(
        (result) => this.send({ id, result }),
        (error: unknown) => this.send({ id, error: asFieldframeError(error).toPlain() }),
      );
      return;
    }
    const call = this.open.get(id);
    this.open.delete(id);
    if (message.error) call?.reject(FieldframeError.from(message.error));
    else call?.resolve(message.result);
  }

  failAll(error: Error): void {
    for (const call of this.open.values()) call.reject(error);
    this.open.clear();
  }

  private call(method: string, ...args: unknown[]): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.open.set(++this.lastId, { resolve, reject });
      this.send({ id: this.lastId, method, args });
    });
  }
}
