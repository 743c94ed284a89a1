import { concat, NO_BYTES } from "../../src/base/bytes";
import { ERROR_DECODE_DPV1, ErrorCode1 } from "../../src/profibus/dpv1/error-codes";
import { CALL_INDEX } from "../../src/profibus/dpv1/im";
import { ERROR_FLAG, FunctionNum } from "../../src/profibus/dpv1/pdu";
import type { ImRecords } from "./im-records";
import type { Outcome, Records } from "./records";

/** What a device offers over DPV1, to either class of master. */
export interface Dpv1Device {
  records: Records;
  im: ImRecords | undefined;
  responseDelayUs: number;
}

export function negativeReply(functionNum: number, code1: number): Uint8Array {
  return Uint8Array.of(functionNum | ERROR_FLAG, ERROR_DECODE_DPV1, code1, 0);
}

/** The slave's end of one connection: one request at a time, whose reply waits to be polled. */
export class Dpv1Server {
  private waiting: { pdu: Uint8Array; readyUs: number } | undefined;
  private called: Uint8Array | undefined;

  constructor(
    private readonly device: Dpv1Device,
    private readonly maxLength: number,
  ) {}

  get busy(): boolean {
    return this.waiting !== undefined;
  }

  post(pdu: Uint8Array, readyUs: number): void {
    this.waiting = { pdu, readyUs };
  }

  poll(nowUs: number): Uint8Array {
    const { waiting } = this;
    if (!waiting || nowUs < waiting.readyUs) return NO_BYTES;
    this.waiting = undefined;
    return waiting.pdu;
  }

  /** False if this is no well-formed Read, Write or Data_Transport. */
  submit(pdu: Uint8Array, nowUs: number): boolean {
    const [functionNum = 0, slot = 0, index = 0, length = 0] = pdu;
    const data = pdu.subarray(4);
    const carriesData = functionNum === FunctionNum.write || functionNum === FunctionNum.dataTransport;
    if (pdu.length !== 4 + (carriesData ? length : 0) || (!carriesData && functionNum !== FunctionNum.read))
      return false;

    const refusal = carriesData ? this.write(slot, index, data) : undefined;
    const outcome = refusal ?? (functionNum === FunctionNum.write ? NO_BYTES : this.read(slot, index));
    let reply: Uint8Array;
    if (typeof outcome === "number") reply = negativeReply(functionNum, outcome);
    else if (functionNum === FunctionNum.write) reply = concat(pdu.subarray(0, 4));
    else {
      const read = outcome.subarray(0, carriesData ? this.maxLength : Math.min(length, this.maxLength));
      reply = concat([functionNum, slot, index, read.length], read);
    }
    this.post(reply, nowUs + this.device.responseDelayUs);
    return true;
  }

  private read(slot: number, index: number): Outcome {
    if (index !== CALL_INDEX || slot !== 0 || !this.device.im) return this.device.records.read(slot, index);
    const { called } = this;
    this.called = undefined;
    return called ?? ErrorCode1.stateConflict;
  }

  private write(slot: number, index: number, data: Uint8Array): number | undefined {
    if (data.length > this.maxLength) return ErrorCode1.writeLengthError;
    if (index !== CALL_INDEX || slot !== 0 || !this.device.im) return this.device.records.write(slot, index, data);
    const outcome = this.device.im.call(data);
    if (typeof outcome === "number") return outcome;
    this.called = outcome;
    return undefined;
  }
}
