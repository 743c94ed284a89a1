import { setMaxListeners } from "node:events";
import type { FieldframeError } from "../../base/errors";
import { withSent, type FdlReply, type FdlRequest } from "./request";

export interface Pending {
  request: FdlRequest;
  sent: boolean;
  resolve(reply: FdlReply): void;
  reject(error: FieldframeError): void;
}

/**
 * Requests take turns in the order of their arrival. Each user of the bus has one waiting at a time, so stations
 * interleave. Between two rounds of cyclic requests, the others get one turn, or as much time as a round takes.
 */
export class RequestQueue {
  private readonly cyclic: Pending[] = [];
  private readonly acyclic: Pending[] = [];
  private leftInRound = 0;
  private roundStartUs = 0;
  private lastRoundUs = 0;
  private acyclicUntilUs: number | undefined;

  get length(): number {
    return this.cyclic.length + this.acyclic.length;
  }

  push(pending: Pending): void {
    const { cyclic, signal } = pending.request;
    const queue = cyclic ? this.cyclic : this.acyclic;
    queue.push(pending);
    if (!signal) return;
    const withdraw = (): void => {
      const at = queue.indexOf(pending);
      if (at >= 0) queue.splice(at, 1)[0]!.reject(withSent(signal.reason as FieldframeError, pending.sent));
    };
    // A signal lives as long as one write, which a busy slave may have repeated many times.
    setMaxListeners(0, signal);
    if (signal.aborted) withdraw();
    else signal.addEventListener("abort", withdraw);
  }

  /** When the first of the cyclic requests that are held back may go. */
  get nextDueUs(): number {
    return this.cyclic.reduce((earliest, { request }) => Math.min(earliest, request.notBeforeUs ?? 0), Infinity);
  }

  take(nowUs: number): Pending | undefined {
    const due = this.cyclic.findIndex(({ request }) => (request.notBeforeUs ?? 0) <= nowUs);
    if (due < 0) this.leftInRound = 0;
    if (this.leftInRound === 0) {
      const firstTurn = this.acyclicUntilUs === undefined;
      this.acyclicUntilUs ??= nowUs + this.endRound(nowUs);
      if (due < 0) return this.acyclic.shift();
      if (this.acyclic.length > 0 && (firstTurn || nowUs < this.acyclicUntilUs)) return this.acyclic.shift();
      this.leftInRound = this.cyclic.length;
      this.roundStartUs = nowUs;
      this.acyclicUntilUs = undefined;
    }
    this.leftInRound--;
    return due === 0 ? this.cyclic.shift() : this.cyclic.splice(due, 1)[0];
  }

  /** The shorter of the last two rounds, so that one which was long with time-outs does not count twice. */
  private endRound(nowUs: number): number {
    const before = this.lastRoundUs;
    this.lastRoundUs = nowUs - this.roundStartUs;
    return Math.min(before, this.lastRoundUs);
  }

  rejectAll(error: FieldframeError): void {
    this.leftInRound = 0;
    for (const pending of [...this.cyclic.splice(0), ...this.acyclic.splice(0)]) {
      pending.reject(withSent(error, pending.sent));
    }
  }
}
