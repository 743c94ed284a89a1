import { MS, SECOND, sleep, type Clock } from "../../../src/base/clock";
import { FieldframeError, ignore } from "../../../src/base/errors";
import { fateUnknown } from "../index";
import { isBusy, type RecordPort } from "./record-port";

/** One request that is written to a record, and whose answer is then waited for in the same record or another. */
export interface MailboxRequest {
  /** Names the request in messages. */
  what: string;
  slot: number;
  requestIndex: number;
  responseIndex: number;
  request: Uint8Array;
  /** The request may change the device. */
  changes: boolean;
  isFinal(response: Uint8Array): boolean;
  pollUs: number;
}

export const DRIVE_POLL_US = 10 * MS;
/** A HART transaction takes 0.5 to 0.8 s on the loop. */
export const HART_POLL_US = 50 * MS;
const PATIENCE_US = 15 * SECOND;

/** Writes the request, and gives its final response. */
export async function askMailbox(port: RecordPort, clock: Clock, asked: MailboxRequest): Promise<Uint8Array> {
  const { what, slot, requestIndex, responseIndex, pollUs } = asked;
  const untilUs = clock.nowUs() + PATIENCE_US;
  const whileBusy = (error: unknown): undefined => {
    if (!isBusy(error) || clock.nowUs() > untilUs) throw error;
    return undefined;
  };
  // A mailbox that refuses has taken nothing. It may be waiting for someone to fetch its last answer.
  while (!(await port.write(slot, requestIndex, asked.request, !asked.changes).then(() => true, whileBusy))) {
    await port.read(slot, responseIndex).catch(ignore);
    await sleep(clock, pollUs);
  }
  try {
    for (;;) {
      const response = await port.read(slot, responseIndex).catch(whileBusy);
      if (response && asked.isFinal(response)) return response;
      if (clock.nowUs() > untilUs) break;
      await sleep(clock, pollUs);
    }
  } catch (error) {
    if (!isBusy(error)) throw asked.changes ? fateUnknown(what, error) : error;
  }
  const silence = new FieldframeError("station.silent", `${what} had no answer after ${PATIENCE_US / SECOND} s.`);
  throw asked.changes ? fateUnknown(what, silence) : silence;
}
