import { isStray } from "./framer";
import type { CycleOutcome } from "./initiator";
import { MAX_TELEGRAM_LENGTH } from "./telegram";

const MAX_UNASKED_BYTES = 16;

/** Tells damaged replies from another master's traffic at another rate, which a token holder must not talk over. */
export class NoiseGauge {
  private bytes = 0;
  private unaskedBytes = 0;
  private garbledCycles = 0;
  /** Grows each time, so that a miswired station that garbles every reply does not stop the bus again and again. */
  private patience = 6;

  /** True when it is time to fall silent and listen. */
  heard(noise: Uint8Array, replyAwaited: boolean): boolean {
    this.bytes += noise.length;
    if (!replyAwaited && !isStray(noise)) this.unaskedBytes += noise.length;
    if (this.unaskedBytes <= MAX_UNASKED_BYTES && this.bytes <= 4 * MAX_TELEGRAM_LENGTH) return false;
    this.bytes = this.unaskedBytes = 0;
    return true;
  }

  /** True when it is time to fall silent and listen. */
  cycleEnded(outcome: CycleOutcome): boolean {
    this.bytes = 0;
    if (outcome === "answered") this.unaskedBytes = 0;
    this.garbledCycles = outcome === "garbled" ? this.garbledCycles + 1 : 0;
    if (this.garbledCycles < this.patience) return false;
    this.garbledCycles = 0;
    this.patience = Math.min(4 * this.patience, 512);
    return true;
  }
}
