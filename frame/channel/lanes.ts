import { Mutex } from "../../src/base/mutex";
import type { Lane } from "../sdk";

/** The queues of one bus or gateway, by name. A queue exists only while something is in it. */
export class Lanes {
  private readonly queues = new Map<string, Mutex>();

  get(name: string): Lane {
    const { queues } = this;
    return {
      get length() {
        return queues.get(name)?.length ?? 0;
      },
      run(task) {
        const queue = queues.get(name) ?? new Mutex();
        queues.set(name, queue);
        return queue.run(task).finally(() => queue.length === 0 && queues.get(name) === queue && queues.delete(name));
      },
    };
  }
}
