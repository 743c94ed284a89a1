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
