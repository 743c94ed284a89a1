import { ignore } from "./errors";

/** Runs tasks one at a time, in the order of their arrival. */
export class Mutex {
  private tail: Promise<unknown> = Promise.resolve();
  private count = 0;

  /** The running task and those behind it. */
  get length(): number {
    return this.count;
  }

  run<T>(task: () => Promise<T>): Promise<T> {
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
