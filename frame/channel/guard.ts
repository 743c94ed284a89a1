import { MS, settlesWithin } from "../../src/base/clock";
import { ignore } from "../../src/base/errors";
import { SERVICE_KINDS } from "../sdk";
import type { AskRule, AuditRequest, BusDriver, Dtm, DtmContext, DtmDefinition, ServiceKind } from "../sdk";
import { Asks } from "./asks";
import { GuardedChannel } from "./channel";
import { channelDriver } from "./channel-driver";
import { Gate } from "./gate";
import { Lanes } from "./lanes";
import { Relay } from "./relay";
import { scope, within } from "./scope";

/** How long a stop waits for its audit entry. */
const AFTERWARDS_US = 250 * MS;

/** The part of a DTM's context that differs between the frame and an edge. */
export type HostContext = Omit<DtmContext, "write" | "auditedAfterwards" | "lane">;

type Method = (...args: unknown[]) => unknown;

/** Loads one node's DTM, on the frame or on an edge, so that nothing reaches its bus but through the frame's channel. */
export class Guard {
  readonly gate: Gate;
  readonly context: DtmContext;
  private channel: GuardedChannel | undefined;

  constructor(
    private readonly definition: DtmDefinition,
    host: HostContext,
    private readonly askRules: readonly AskRule[],
  ) {
    const lanes = new Lanes();
    this.gate = new Gate(definition, host);
    this.context = {
      ...host,
      get node() {
        return host.node;
      },
      write: (write) => this.gate.write(write),
      // A bus that audits a write by itself would otherwise enter it twice.
      audited: (request, send) => (scope().audited && !request.unasked ? send() : host.audited(request, send)),
      auditedAfterwards(request, step) {
        const entry = host.audited(request, () => step).catch(ignore);
        return step.finally(() => settlesWithin(host.clock, AFTERWARDS_US, entry));
      },
      lane: (name) => lanes.get(name),
    };
  }

  private get isBus(): boolean {
    return this.definition.info.requiredProtocols.length === 0;
  }

  /** The instance as the frame uses it: a driver is behind a channel, and the services of a bus are behind its gate. */
  load(): Dtm {
    const dtm = this.definition.load(this.context);
    if (dtm.driver) this.gate.unstated = this.isBus ? "read" : "write";
    else if (!this.isBus) return dtm;
    const own: Dtm = {
      ...((dtm.driver ?? dtm.channel) && { channel: () => this.channel ?? this.makeChannel(dtm) }),
      release: async () => {
        // A bus closes its connections with its port. A gateway's are its parent's, which lives on.
        if (!this.isBus) await this.channel?.abortAll();
        await dtm.release?.();
      },
    };
    const members = new Map<string | symbol, unknown>(Object.entries(own));
    // A proxy, since a plug-in's instance may be of a class with private fields.
    return new Proxy(own, {
      has: (_, name) => name !== "driver" && (members.has(name) || name in dtm),
      get: (_, name) => {
        if (name === "driver") return undefined;
        const member: unknown = members.get(name) ?? Reflect.get(dtm, name);
        return typeof member !== "function" || members.has(name)
          ? member
          : this.gated(dtm, String(name), member as Method);
      },
    });
  }

  private async makeChannel(dtm: Dtm): Promise<GuardedChannel> {
    const { context, isBus } = this;
    const driver: BusDriver = dtm.driver?.() ?? channelDriver(await dtm.channel!(), async () => dtm.channel!());
    const parts = {
      checkpoint: isBus ? this.gate : new Relay(context),
      clock: context.clock,
      asks: isBus ? new Asks(this.askRules) : undefined,
      children: () => context.children(),
      lane: (name: string) => context.lane(name),
    };
    return (this.channel ??= new GuardedChannel(driver, parts, this.definition.info.supportedProtocols.at(-1) ?? ""));
  }

  private gated(dtm: Dtm, service: string, member: Method): Method {
    const kind = this.isBus ? (SERVICE_KINDS as Partial<Record<string, ServiceKind>>)[service] : undefined;
    const call: Method = (...args) => Reflect.apply(member, dtm, args);
    if (kind === "read") return (...args) => this.gate.pass("read", () => call(...args));
    if (kind !== "write") return call;
    return async (...args) => {
      const send = (): Promise<unknown> => (async () => await call(...args))();
      const audit: AuditRequest = { action: service.replace(/^./, (first) => first.toUpperCase()), details: { args } };
      const stops = service === "setMode" && args[0] === "stop";
      if (!stops) this.gate.require("write", audit.action);
      // A driver's DTM sends through `context.write`, which also knows what the audit entry should say.
      if (dtm.driver) return send();
      return stops
        ? this.context.auditedAfterwards(audit, within({ audited: true }, send))
        : this.gate.write({ audit, send });
    };
  }
}
