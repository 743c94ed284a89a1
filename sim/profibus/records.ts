import { ErrorCode1 } from "../../src/profibus/dpv1/error-codes";
import type { RecordSpec } from "./spec";

/** Data, or the Error_Code_1 of a refusal. */
export type Outcome = Uint8Array | number;

/** A device's records, by slot and index. */
export class Records {
  private readonly slots = new Map<number, Map<number, RecordSpec>>();
  /** How many writes it has carried out. */
  writes = 0;

  add(record: RecordSpec): void {
    const slot = this.slots.get(record.slot) ?? new Map<number, RecordSpec>();
    this.slots.set(record.slot, slot.set(record.index, { ...record }));
  }

  read(slot: number, index: number): Outcome {
    const record = this.find(slot, index);
    return typeof record === "number" ? record : record.data;
  }

  write(slot: number, index: number, data: Uint8Array): number | undefined {
    const record = this.find(slot, index);
    if (typeof record === "number") return record;
    if (record.readOnly) return ErrorCode1.accessDenied;
    if (data.length !== record.data.length) return ErrorCode1.writeLengthError;
    record.data = Uint8Array.from(data);
    this.writes++;
    return undefined;
  }

  private find(slot: number, index: number): RecordSpec | number {
    const records = this.slots.get(slot);
    if (!records) return ErrorCode1.invalidSlot;
    return records.get(index) ?? ErrorCode1.invalidIndex;
  }
}
