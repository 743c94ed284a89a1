import { SECOND, type Cancel, type Clock } from "../src/base/clock";

interface Alarm {
  dueUs: number;
  callback: () => void;
}

/** Nothing that a test awaits takes this long; a line that idles would otherwise turn for ever. */
const PATIENCE_US = 600 * SECOND;
const STEPS_PER_TURN = 200;

/** Time that jumps from one timer to the next, and only while something is awaited through `run`. */
export class VirtualClock implements Clock {
  /** Time stands still while this is true, as it must while a real server is being waited for. */
  held = (): boolean => false;
  private timeUs = 0;
  /** The next one to fire is last. */
  private readonly alarms: Alarm[] = [];
  private readonly waiters = new Set<{ untilUs: number; giveUp(): void }>();
  private turning = false;

  nowUs(): number {
    return this.timeUs;
  }

  after(delayUs: number, callback: () => void): Cancel {
    // A nanosecond more, so that rounding never makes a timer early.
    const alarm: Alarm = { dueUs: this.timeUs + (delayUs > 0 ? delayUs + 0.001 : 0), callback };
    this.alarms.splice(this.alarms.findLastIndex(({ dueUs }) => dueUs > alarm.dueUs) + 1, 0, alarm);
    return () => {
      const at = this.alarms.lastIndexOf(alarm);
      if (at >= 0) this.alarms.splice(at, 1);
    };
  }

  /** Lets time pass until the promise has settled. */
  run<T>(promise: PromiseLike<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const giveUp = (): void => reject(new Error("Still waiting after ten minutes of virtual time"));
      const waiter = { untilUs: this.timeUs + PATIENCE_US, giveUp };
      this.waiters.add(waiter);
      void Promise.resolve(promise)
        .then(resolve, reject)
        .finally(() => this.waiters.delete(waiter));
      if (!this.turning) void this.turn();
    });
  }

  advance(delayUs: number): Promise<void> {
    return this.run(new Promise<void>((resolve) => this.after(delayUs, resolve)));
  }

  private async turn(): Promise<void> {
    this.turning = true;
    for (let step = 0; ; step++) {
      // A tick comes after all pending promise jobs. Now and then the event loop gets a turn too, for real I/O.
      const idle = step % STEPS_PER_TURN === 0 || this.alarms.length === 0 || this.held();
      await new Promise((resolve) => (idle ? setImmediate(resolve) : process.nextTick(resolve)));
      for (const waiter of this.waiters)
        if (this.timeUs > waiter.untilUs && this.waiters.delete(waiter)) waiter.giveUp();
      if (this.waiters.size === 0) break;
      if (this.held()) continue;
      const alarm = this.alarms.pop();
      this.timeUs = alarm?.dueUs ?? this.timeUs;
      alarm?.callback();
    }
    this.turning = false;
  }
}
