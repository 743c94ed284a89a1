import { ControlCommand } from "../../src/profibus/dp/sap";
import { writeField } from "../../src/profibus/io/data-types";
import type { IoField } from "../../src/profibus/io/layout";
import { STATUS_GOOD } from "../../src/profibus/pa/status";
import { PA_MEASUREMENT } from "./pa-blocks";

/** A slave's inputs and outputs, with Sync and Freeze. */
export class ProcessImage {
  /** As the plant sees them. */
  readonly outputs: Uint8Array;
  /** Set this to give it inputs of its own. Until then, its outputs are wired back to its inputs. */
  source: Uint8Array | undefined;
  private readonly received: Uint8Array;
  private readonly looped: Uint8Array;
  private frozenInputs: Uint8Array | undefined;
  synced = false;

  constructor(inputLength: number, outputLength: number) {
    this.outputs = new Uint8Array(outputLength);
    this.received = new Uint8Array(outputLength);
    this.looped = new Uint8Array(inputLength);
  }

  get frozen(): boolean {
    return this.frozenInputs !== undefined;
  }

  get inputs(): Uint8Array {
    return this.frozenInputs ?? this.source ?? this.looped;
  }

  receive(outputs: Uint8Array): void {
    this.received.set(outputs);
    if (!this.synced) this.apply();
  }

  clear(): void {
    this.received.fill(0);
    this.apply();
  }

  reset(): void {
    this.clear();
    this.synced = false;
    this.frozenInputs = undefined;
  }

  control(command: number): void {
    if (command & (ControlCommand.sync | ControlCommand.unsync)) {
      this.synced = (command & ControlCommand.unsync) === 0;
      this.apply();
    }
    if (command & ControlCommand.unfreeze) this.frozenInputs = undefined;
    else if (command & ControlCommand.freeze) this.frozenInputs = Uint8Array.from(this.source ?? this.looped);
  }

  private apply(): void {
    this.outputs.set(this.received);
    this.looped.set(this.outputs.subarray(0, this.looped.length));
  }
}

/** What a healthy PA device sends: a value in each float, and "good" in each status. */
export function paInputs(fields: readonly IoField[], inputLength: number): Uint8Array {
  const inputs = new Uint8Array(inputLength);
  for (const field of fields.filter(({ direction }) => direction === "input")) {
    const value = field.role === "status" ? STATUS_GOOD : field.type === "Float" ? PA_MEASUREMENT : undefined;
    if (value !== undefined) writeField(inputs, new Uint8Array(inputLength), field, value);
  }
  return inputs;
}
