import type { Clock, Sequence, TransactionResponse } from "../sdk";
import { MS, sleep } from "../../src/base/clock";
import { asFieldframeError, FieldframeError } from "../../src/base/errors";
import { whole } from "../sdk";

const MAX_SEQUENCE_MS = 60_000;

/** Checks a sequence's times, and gives the task that runs its steps. That task needs the device to itself. */
export function runSequence(
  clock: Clock,
  { sequenceTime, delayTime }: Sequence,
  steps: readonly (() => Promise<TransactionResponse>)[],
): () => Promise<TransactionResponse[]> {
  const limitMs = whole(sequenceTime ?? 0, "sequenceTime", 0xffffffff) || Infinity;
  const delayMs = whole(delayTime ?? 0, "delayTime", Math.floor(MAX_SEQUENCE_MS / Math.max(1, steps.length - 1)));
  return async () => {
    const responses: TransactionResponse[] = [];
    const untilUs = clock.nowUs() + limitMs * MS;
    const requireTime = (neededMs: number): void => {
      if (clock.nowUs() + neededMs * MS <= untilUs) return;
      const message = `The sequenceTime of ${limitMs} ms ran out after ${responses.length} of ${steps.length} transactions.`;
      throw new FieldframeError("sequence.timeExpired", message);
    };
    try {
      for (const step of steps) {
        const pauseMs = responses.length > 0 ? delayMs : 0;
        requireTime(pauseMs);
        if (pauseMs > 0) await sleep(clock, pauseMs * MS);
        responses.push(await step());
      }
      requireTime(0);
      return responses;
    } catch (cause) {
      const { code, message, details } = asFieldframeError(cause);
      throw new FieldframeError(code, message, { ...details, responses });
    }
  };
}
