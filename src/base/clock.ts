export type Cancel = () => void;

/** Protocol logic is handed its time, so that tests can run it on a virtual clock. */
export interface Clock {
  nowUs(): number;
  /**
   * Calls back once, never early and never from inside this call.
   * @param precise The thread may block for the last millisecond, which Node's timers cannot time.
   */
  after(delayUs: number, callback: () => void, precise?: boolean): Cancel;
  /** Waits on the spot, if that is cheaper than a callback. Otherwise it returns false at once. */
  spin?(delayUs: number): boolean;
}

export const MS = 1000;
export const SECOND = 1000 * MS;

export function sleep(clock: Clock, delayUs: number): Promise<void> {
  return new Promise((resolve) => clock.after(delayUs, resolve));
}

/** Waits for a promise, but no longer than `limitUs`. Gives whether the promise has settled. */
export function settlesWithin(clock: Clock, limitUs: number, promise: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    const cancel = clock.after(limitUs, () => resolve(false));
    const settled = (): void => {
      cancel();
      resolve(true);
    };
    promise.then(settled, settled);
  });
}

/** Shorter than the wake-up latency of a sleep, so such a wait turns the event loop instead. */
const SPIN_US = 80;
/** A longer wait is a time-out, which may end a little late. */
const PRECISE_UP_TO_US = 5 * MS;
/** About what a turn of the event loop costs. */
const BUSY_WAIT_US = 25;

/**
 * Every callback runs after the event loop has polled for input. A process that was held up thus reads a reply that
 * has arrived before it concludes that none came.
 */
export class SystemClock implements Clock {
  private readonly parking = new Int32Array(new SharedArrayBuffer(4));

  nowUs(): number {
    return performance.now() * MS;
  }

  spin(delayUs: number): boolean {
    if (delayUs <= 0 || delayUs > BUSY_WAIT_US) return delayUs <= 0;
    const dueUs = this.nowUs() + delayUs;
    while (this.nowUs() < dueUs);
    return true;
  }

  after(delayUs: number, callback: () => void, precise = false): Cancel {
    const dueUs = this.nowUs() + delayUs;
    let timeout: NodeJS.Timeout | undefined;
    let immediate: NodeJS.Immediate | undefined;
    const fire = (): void => {
      const leftUs = dueUs - this.nowUs();
      if (leftUs > 0) wait(leftUs, true);
      else callback();
    };
    const poll = (): void => {
      immediate = setImmediate(fire);
    };
    const wait = (leftUs: number, mayBlock: boolean): void => {
      if (leftUs >= (precise && delayUs < PRECISE_UP_TO_US ? MS : SPIN_US)) {
        timeout = setTimeout(poll, Math.ceil(leftUs / MS));
        return;
      }
      if (mayBlock && leftUs > SPIN_US) Atomics.wait(this.parking, 0, 0, (leftUs - SPIN_US) / MS);
      poll();
    };
    wait(delayUs, false);
    return () => {
      clearTimeout(timeout);
      clearImmediate(immediate);
    };
  }
}

/** One pending callback at most: starting it again replaces the last. */
export class Timer {
  private cancel: Cancel | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly precise = false,
  ) {}

  get running(): boolean {
    return this.cancel !== undefined;
  }

  start(delayUs: number, callback: () => void): void {
    this.cancel?.();
    this.cancel = this.clock.after(
      delayUs,
      () => {
        this.cancel = undefined;
        callback();
      },
      this.precise,
    );
  }

  stop(): void {
    this.cancel?.();
    this.cancel = undefined;
  }
}
