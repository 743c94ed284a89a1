import { MS, sleep, type Clock } from "../../base/clock";

const MAX_POLL_PAUSE_US = 20 * MS;
const MIN_POLL_PAUSE_US = 500;

/** Polls grow rarer as a slave takes longer, which adds an eighth to its delay at most and spares the bus. */
export async function pauseBeforePoll(clock: Clock, waitedUs: number, leastUs = 0): Promise<void> {
  const pauseUs = Math.max(leastUs, Math.min(waitedUs / 8, MAX_POLL_PAUSE_US));
  if (pauseUs >= MIN_POLL_PAUSE_US) await sleep(clock, pauseUs);
}

const REMEMBERED = 3;

/** A slave that has been slow over its last reads is not polled while it was never ready. One quick read ends that. */
export class HeadStart {
  private readonly vainUs = new Array<number>(REMEMBERED).fill(0);

  get us(): number {
    return 0.9 * Math.min(...this.vainUs);
  }

  /** @param vainUs When the last poll came that found no reply. */
  note(vainUs: number): void {
    this.vainUs.push(vainUs);
    this.vainUs.shift();
  }
}
