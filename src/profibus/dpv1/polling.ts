import { MS, sleep, type Clock } from "../../base/clock";

const MAX_POLL_PAUSE_US = 20 * MS;
const MIN_POLL_PAUSE_US = 500;

/** Polls grow rarer as a slave takes longer, which adds an eighth to its delay at most and spares the bus. */
export async function pauseBeforePoll(clock: Clock, waitedUs: number): Promise<void> {
  const pauseUs = Math.min(waitedUs / 8, MAX_POLL_PAUSE_US);
  if (pauseUs >= MIN_POLL_PAUSE_US) await sleep(clock, pauseUs);
}
