import type { Awaitable, DtmContext } from "../sdk";
import { through } from "../sdk";
import type { AuditedWrite, Checkpoint, Effect } from "./gate";

/** A gateway's checkpoint. Its requests end at the gate of its bus, which checks and audits them. */
export class Relay implements Checkpoint {
  constructor(private readonly context: Pick<DtmContext, "node" | "channel">) {}

  require(): void {
    // Only the bus can tell whether a write just asks for data.
  }

  async validate(access: "read" | "write"): Promise<void> {
    await (await this.context.channel()).validateAccess(access);
  }

  pass<T>(_: Effect, send: () => Awaitable<T>): Promise<T> {
    return through(this.context.node.id, (async () => send())());
  }

  write<T>(write: AuditedWrite<T>, sameSession = false): Promise<T> {
    return this.pass("none", () => write.send(new AbortController().signal, sameSession));
  }
}
