import { NO_BYTES } from "../../src/base/bytes";
import { ReplyFunction } from "../../src/profibus/fdl/telegram";

/** A slave's reply to SRD, before it is put into a telegram. */
export interface Answer {
  function: number;
  data: Uint8Array;
}

export const ACKNOWLEDGE: Answer = { function: ReplyFunction.nr, data: NO_BYTES };
export const NOT_ACTIVE: Answer = { function: ReplyFunction.rs, data: NO_BYTES };
export const NO_RESOURCE: Answer = { function: ReplyFunction.rr, data: NO_BYTES };

export function withData(data: Uint8Array): Answer {
  return data.length > 0 ? { function: ReplyFunction.dl, data } : ACKNOWLEDGE;
}
