import { FieldframeError, hasCode, ignore, messageOf } from "../../src/base/errors";
import { intending } from "../audit";
import type { ModeChange, WriteReport } from "../sdk";
import type { Visit } from "./visits";

/** The blocks that one visit has taken out of their modes. The node knows of each before the device does. */
export class HeldModes {
  private held: ModeChange[] = [];
  private serialNumber: string | undefined;

  constructor(
    private readonly visit: Visit,
    private readonly allowed: boolean,
    private readonly report: WriteReport["modeChanges"],
  ) {}

  /** Takes over what an earlier visit could not put back, unless the device or its mode has been changed since. */
  async resume(): Promise<void> {
    const left = this.visit.node.record.parameters?.heldModes;
    if (!left || !this.allowed) return;
    const ids = left.changes.map(({ id }) => id);
    this.serialNumber = (await this.visit.identify()).serialNumber;
    const known = this.serialNumber === left.serialNumber ? await this.visit.describe(ids) : [];
    const modes = await this.visit.read(known.map(({ id }) => id));
    this.held = left.changes.filter(({ id, to }) => modes.get(id)?.value === to);
    await this.store();
  }

  requireAllowed(change: ModeChange, id: string, refusal?: unknown): void {
    if (this.allowed) return;
    const { block, fromText, toText } = change;
    const message =
      `${id} can be written only while ${block} is in the mode ${toText}, and it is in ${fromText}. With ` +
      "allowModeChange: true, the mode is changed and then put back. The process may be affected meanwhile.";
    const details = refusal instanceof FieldframeError ? refusal.details : {};
    throw new FieldframeError("block.wrongMode", message, { ...details, id, block, neededMode: toText });
  }

  async enter(change: ModeChange): Promise<void> {
    const first = !this.held.some(({ id }) => id === change.id);
    this.serialNumber ??= (await this.visit.identify()).serialNumber;
    // From Man to Out of service, the mode to go back to is still the first one.
    this.held = first
      ? [...this.held, change]
      : this.held.map((old) => (old.id === change.id ? { ...old, to: change.to, toText: change.toText } : old));
    await this.store();
    try {
      await this.visit.audited({ action: "ChangeMode", details: { ...change } }, () =>
        this.set(change.id, change.from, change.to),
      );
    } catch (error) {
      if (first && hasCode(error, "station.refused", "access.denied")) {
        this.held.pop();
        await this.store().catch(ignore);
      }
      throw error;
    }
  }

  /** Tries each block, whatever has gone before. Gives what went wrong, in words. */
  async restore(): Promise<string[]> {
    if (this.held.length === 0) return [];
    const faults: string[] = [];
    const stuck: ModeChange[] = [];
    for (const change of this.held.toReversed()) {
      const { id, from, block, fromText, toText } = change;
      try {
        await this.set(id, change.to, from);
        const found = (await this.visit.read([id])).get(id)?.value;
        if (found !== from) throw new Error(`${id} reads ${String(found)}.`);
      } catch (error) {
        stuck.push(change);
        faults.push(
          `${block} could not be put back into ${fromText}, and may still be in ${toText}: ${messageOf(error)}`,
        );
      }
      this.report.push({ ...change, restored: !stuck.includes(change) });
    }
    this.held = stuck;
    await this.store().catch(ignore);
    this.held = [];
    return faults;
  }

  private set(id: string, from: number, to: number): Promise<void> {
    return intending([{ id, from, to }], () => this.visit.write(new Map([[id, { value: to }]])));
  }

  private store(): Promise<void> {
    const heldModes = this.held.length > 0 ? { serialNumber: this.serialNumber, changes: this.held } : undefined;
    return this.visit.node.amend(({ parameters }) => ({ parameters: { ...parameters, heldModes } }));
  }
}
