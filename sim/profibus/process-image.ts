import { ControlCommand } from "../../src/profibus/dp/sap";

/** A slave's inputs and outputs, with Sync and Freeze. */
export class ProcessImage {
  /** As the plant sees them. */
  readonly outputs: Uint8Array;
  /** Set this to give it inputs of its own. Until then, its outputs are wired back to its inputs. */
  source: Uint8Array | undefined;
  /** Or this, for inputs that move. */
  live: (() => Uint8Array) | undefined;
  /** Is called before its outputs change. */
  onOutputs: ((outputs: Uint8Array) => void) | undefined;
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
    return this.frozenInputs ?? this.source ?? this.live?.() ?? this.looped;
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
    else if (command & ControlCommand.freeze) {
      this.frozenInputs = undefined;
      this.frozenInputs = Uint8Array.from(this.inputs);
    }
  }

  private apply(): void {
    this.onOutputs?.(this.received);
    this.outputs.set(this.received);
    this.looped.set(this.outputs.subarray(0, this.looped.length));
  }
}
