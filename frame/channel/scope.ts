import { AsyncLocalStorage } from "node:async_hooks";
import { type FieldframeError, ignore, withDetails } from "../../src/base/errors";
import type { AuditRequest } from "../sdk";

interface Sending {
  controller: AbortController;
  settled: Promise<unknown>;
}

/** The right to send, for as long as a time limit runs, a node stays in its place, or a bus keeps its port and access. */
export class Permit {
  revoked: FieldframeError | undefined;
  readonly sendings = new Set<Sending>();

  /** Nothing more is sent under this permit. Settles when each write that a driver had is withdrawn or has ended. */
  async revoke(reason: FieldframeError): Promise<void> {
    this.revoked ??= withDetails(reason, { sent: false });
    for (const { controller } of this.sendings) controller.abort(this.revoked);
    await Promise.all([...this.sendings].map(({ settled }) => settled));
  }
}

/** What the frame knows of the request that is being served. */
export interface Scope {
  /** A request is sent only while all of these hold. */
  readonly permits: readonly Permit[];
  /** The node of the device, for the audit trail. */
  readonly device?: string;
  /** The values that a write stands for, for the audit trail. */
  readonly changes?: AuditRequest["changes"];
  /** An earlier audit entry has announced this write, so it is sent even if the store takes nothing. */
  readonly announced?: boolean;
  /**
   * The sessions in which the caller has checked the device; a write goes in no other. `own` is the session of the
   * caller's connection. Left out, the caller has checked nothing, and writes to whoever has the address.
   */
  readonly sessions?: "own" | readonly string[];
  /** Checks the identity of a node's device in a session that is new, and adds that session to `sessions`. */
  readonly recheck?: { node: string; run(session: string): Promise<void> };
  /** A mailbox is being proven, on behalf of a request that holds the lanes of the gateways on the way. */
  readonly proving?: boolean;
  /** A DTM that is being released says its farewell. */
  readonly leaving?: boolean;
  /** The audit entry is for a write that needs `access`, and not for a step to the safe side. */
  readonly gated?: boolean;
  /** The frame has audited this write already. */
  readonly audited?: boolean;
}

const NO_REQUEST: Scope = { permits: [] };
// The scope follows a request through every DTM and queue, so no plug-in has to hand it on, and none can forget to.
const current = new AsyncLocalStorage<Scope>();

export function scope(): Scope {
  return current.getStore() ?? NO_REQUEST;
}

/** Runs work in the present scope with these additions. */
export function within<T>({ permit, ...more }: Omit<Scope, "permits"> & { permit?: Permit }, work: () => T): T {
  const outer = scope();
  return current.run({ ...outer, ...more, permits: permit ? [...outer.permits, permit] : outer.permits }, work);
}

/** Runs work that an event starts. The callbacks of a port would inherit the scope of the request that first opened it. */
export function outsideRequests<T>(work: () => T): T {
  return current.run(NO_REQUEST, work);
}

export function requirePermitted(): void {
  for (const { revoked } of scope().permits) if (revoked) throw revoked;
}

/** Hands a write to a driver, with the signal that withdraws it when one of the scope's permits is revoked. */
export function sendPermitted<T>(send: (signal: AbortSignal) => Promise<T>): Promise<T> {
  requirePermitted();
  const { permits } = scope();
  const controller = new AbortController();
  const outcome = send(controller.signal);
  const sending = { controller, settled: outcome.catch(ignore) };
  for (const { sendings } of permits) sendings.add(sending);
  return outcome.finally(() => permits.forEach(({ sendings }) => sendings.delete(sending)));
}
