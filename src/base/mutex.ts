import { ignore } from "./errors";

/** Runs tasks one at a time, in the order of their arrival. */
export class Mutex {
  private tail: Promise<unknown> = Promise.resolve();
  private count = 0;

  /** The running task and those behind it. */
  get length(): number {
    return this.count;
  }

  /** @param signal Takes a task that is still waiting out of the queue, with the signal's reason as its failure. */
  run<T>(task: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    if (!signal) return this.enqueue(task);
    return new Promise((resolve, reject) => {
      const withdraw = (): void => reject(signal.reason as Error);
      signal.throwIfAborted();
      signal.addEventListener("abort", withdraw);
      this.enqueue(() => {
        signal.removeEventListener("abort", withdraw);
        signal.throwIfAborted();
        return task();
      }).then(resolve, reject);
    });
  }

  private enqueue<T>(task: () => Promise<T>): Promise<T> {
    this.count++;
    const result = this.tail.then(task).finally(() => this.count--);
    this.tail = result.catch(ignore);
    return result;
  }
}

/** Hands out a number of places, in the order of asking. */
export class Semaphore {
  private readonly waiting: (() => void)[] = [];

  constructor(private free: number) {}

  /** Gives the way to give the place back. */
  async take(): Promise<() => void> {
    if (this.free > 0) this.free--;
    else await new Promise<void>((resolve) => this.waiting.push(resolve));
    return () => {
      const next = this.waiting.shift();
      if (next) next();
      else this.free++;
    };
  }
}
