import { busClosed, FieldframeError } from "../../src/base/errors";
import type { AuditRequest, Awaitable, BusAccess, DtmContext, DtmDefinition, Write } from "../sdk";
import { writeFailure } from "../sdk";
import { accessOf, allows, settingsChange } from "./access";
import { outsideRequests, Permit, requirePermitted, sendPermitted, within } from "./scope";

export type Effect = "none" | "read";
export type AuditedWrite<T> = Write<T> & { audit: AuditRequest };

/** What stands between a channel and its driver: a bus's `Gate`, or for a gateway, only the way to its parent's. */
export interface Checkpoint {
  /** The permit for writes that are asked for now. */
  readonly permit?: Permit;
  /** Ends a scan when the bus may no longer send. */
  readonly sending?: AbortSignal;
  /** Refuses what the bus's `access` forbids. */
  require(access: "read" | "write", action?: string): void;
  /** The same as `require`, and for a gateway, also of its parent. */
  validate(access: "read" | "write"): Awaitable<void>;
  pass<T>(effect: Effect, send: () => Awaitable<T>): Promise<T>;
  write<T>(write: AuditedWrite<T>, sameSession?: boolean): Promise<T>;
}

/** Everything that a bus sends passes its gate, which keeps `access` and the audit trail, and knows what is under way. */
export class Gate implements Checkpoint {
  permit = new Permit();
  /** The access of a bus that has no such setting. */
  unstated: BusAccess = "write";
  private readers = new AbortController();
  private reads = 0;
  private readonly whenQuiet: (() => void)[] = [];
  private dataSet: unknown;
  private closed = false;

  constructor(
    private readonly definition: DtmDefinition,
    private readonly context: Pick<DtmContext, "node" | "audited">,
  ) {
    this.dataSet = context.node.dataSet;
  }

  get sending(): AbortSignal {
    return this.readers.signal;
  }

  require(needed: "read" | "write", action = "This request"): void {
    if (this.closed) throw busClosed();
    const access = accessOf(this.definition, this.context.node.dataSet) ?? this.unstated;
    if (!allows(access, needed)) throw this.denial(access, action);
  }

  validate(access: "read" | "write"): void {
    this.require(access);
  }

  async pass<T>(effect: Effect, send: () => Awaitable<T>): Promise<T> {
    requirePermitted();
    if (effect === "none") return send();
    this.require("read");
    this.reads++;
    try {
      return await send();
    } finally {
      if (--this.reads === 0) for (const resolve of this.whenQuiet.splice(0)) resolve();
    }
  }

  write<T>(write: AuditedWrite<T>, sameSession = false): Promise<T> {
    const { audit, what = audit.action, failsSafely } = write;
    return this.audited(audit, async (signal) => {
      try {
        return await write.send(signal, sameSession);
      } catch (error) {
        throw failsSafely ? error : writeFailure(what, error);
      }
    });
  }

  /** Access is checked again behind the audit entry, since storing it takes time. */
  async audited<T>(request: AuditRequest, send: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const run = (): Promise<T> => {
      this.require("write", request.action);
      requirePermitted();
      return this.context.audited(request, async () => {
        this.require("write", request.action);
        return within({ audited: true }, () => sendPermitted(send));
      });
    };
    const permitted = (): Promise<T> => within({ permit: this.permit, gated: true }, run);
    return request.unasked ? outsideRequests(permitted) : permitted();
  }

  /** Withdraws what the node's new settings forbid, or would send elsewhere. Settles when none of that can leave any more. */
  async settingsChanged(): Promise<void> {
    const { id, dataSet } = this.context.node;
    const { lowered, redirected } = settingsChange(this.definition, this.dataSet, dataSet);
    this.dataSet = dataSet;
    if (lowered) await this.drain(this.denial(lowered, "This request"), lowered === "listen");
    else if (redirected)
      await this.drain(new FieldframeError("line.failed", `The settings of "${id}" were changed.`), false);
  }

  close(): Promise<void> {
    this.closed = true;
    return this.drain(busClosed(), true);
  }

  private async drain(reason: FieldframeError, readsToo: boolean): Promise<void> {
    const writes = this.permit.revoke(reason);
    this.permit = new Permit();
    if (readsToo) {
      this.readers.abort(reason);
      this.readers = new AbortController();
      if (this.reads > 0) await new Promise<void>((resolve) => this.whenQuiet.push(resolve));
    }
    await writes;
  }

  private denial(access: BusAccess, action: string): FieldframeError {
    const { id } = this.context.node;
    const message =
      access === "listen"
        ? `"${id}" has access "listen", so nothing is sent. Set it to "read" to ask, or to "write".`
        : `${action} may change a device, and "${id}" has access "${access}". Set it to "write".`;
    return new FieldframeError("access.denied", message, { sent: false });
  }
}
