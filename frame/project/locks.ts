import { randomUUID } from "node:crypto";
import { SECOND, type Clock } from "../../src/base/clock";
import { FieldframeError } from "../../src/base/errors";

export interface LockRequest {
  /** Shown to whoever finds the node locked. */
  owner?: string;
  /** Up to 3600; 600 if left out. */
  seconds?: number;
}

export interface Lock {
  /** To be sent as the header `Lock-Token`. */
  token: string;
  owner?: string;
  seconds: number;
}

const MAX_SECONDS = 3600;

/** Data set locks that a client holds over several requests. They end by themselves, and with the service. */
export class Locks {
  private readonly held = new Map<string, Lock & { untilUs: number }>();

  constructor(private readonly clock: Clock) {}

  isLocked(node: string): boolean {
    if ((this.held.get(node)?.untilUs ?? Infinity) <= this.clock.nowUs()) this.held.delete(node);
    return this.held.has(node);
  }

  check(node: string, token: string | undefined): void {
    const lock = this.isLocked(node) ? this.held.get(node) : undefined;
    if (!lock || lock.token === token) return;
    const left = Math.ceil((lock.untilUs - this.clock.nowUs()) / SECOND);
    const message = `"${node}" is locked by ${lock.owner ?? "another client"} for up to ${left} s. A change needs its Lock-Token.`;
    throw new FieldframeError("node.locked", message, { node });
  }

  /** With the holder's token, this renews the lock. */
  take(node: string, { owner, seconds = 600 }: LockRequest, token: string | undefined): Lock {
    if (!(seconds > 0 && seconds <= MAX_SECONDS)) {
      throw new FieldframeError(
        "request.invalid",
        `seconds must be above 0 and at most ${MAX_SECONDS}, got ${seconds}.`,
      );
    }
    this.check(node, token);
    const lock = { token: this.held.get(node)?.token ?? randomUUID(), owner, seconds };
    this.held.set(node, { ...lock, untilUs: this.clock.nowUs() + seconds * SECOND });
    return lock;
  }

  release(node: string, token: string | undefined): void {
    this.check(node, token);
    this.forget(node);
  }

  forget(node: string): void {
    this.held.delete(node);
  }
}
