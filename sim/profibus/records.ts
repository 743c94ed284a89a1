import { ErrorCode1 } from "../../src/profibus/dpv1/error-codes";

export interface RecordSpec {
  slot: number;
  index: number;
  data: Uint8Array;
  readOnly?: boolean;
}

/** Data, or the Error_Code_1 of a refusal. */
export type Outcome = Uint8Array | number;

export interface RecordHandler {
  read(): Outcome;
  /** The Error_Code_1 of a refusal, or nothing. */
  write(data: Uint8Array): number | undefined;
}

/** A device's records, by slot and index. */
export class Records {
  private readonly slots = new Map<number, Map<number, RecordHandler>>();
  /** How many writes it has carried out. */
  writes = 0;

  /** One that holds what is written to it. */
  add({ slot, index, data: initial, readOnly }: RecordSpec): void {
    let data = initial;
    this.attach(slot, index, {
      read: () => data,
      write(next) {
        if (readOnly) return ErrorCode1.accessDenied;
        if (next.length !== data.length) return ErrorCode1.writeLengthError;
        data = Uint8Array.from(next);
        return undefined;
      },
    });
  }

  attach(slot: number, index: number, handler: RecordHandler): void {
    this.slots.set(slot, (this.slots.get(slot) ?? new Map<number, RecordHandler>()).set(index, handler));
  }

  remove(slot: number, index: number): void {
    this.slots.get(slot)?.delete(index);
  }

  read(slot: number, index: number): Outcome {
    const record = this.find(slot, index);
    return typeof record === "number" ? record : record.read();
  }

  write(slot: number, index: number, data: Uint8Array): number | undefined {
    const record = this.find(slot, index);
    const refusal = typeof record === "number" ? record : record.write(data);
    if (refusal === undefined) this.writes++;
    return refusal;
  }

  find(slot: number, index: number): RecordHandler | number {
    const records = this.slots.get(slot);
    if (!records) return ErrorCode1.invalidSlot;
    return records.get(index) ?? ErrorCode1.invalidIndex;
  }
}
