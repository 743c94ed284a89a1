import type { SlaveState } from "../dp/class1-types";
import type { Im0 } from "../dpv1/im";

/** What a listener knows of a bus. Everything says how long ago it was heard. */

export interface Aged<T> {
  value: T;
  ageMs: number;
}

export interface HeardRecord {
  service: "read" | "write" | "dataTransport";
  /** The device behind a link. */
  behind?: number;
  slot: number;
  index: number;
  /** For an I&M call, the record that it selects. */
  imIndex?: number;
  data?: Uint8Array;
  error?: Uint8Array;
  ageMs: number;
}

export interface HeardIdentity extends Partial<Im0> {
  tag?: string;
  tagLocation?: string;
}

export type HeardState = Exclude<SlaveState, "otherMaster"> | "notInDataExchange";

export interface HeardStation {
  address: number;
  state: HeardState;
  reason?: string;
  /** Since its last reply, or for one that is absent, since it was last asked. */
  ageMs: number;
  master?: number;
  identNumber?: number;
  setPrm?: Aged<Uint8Array>;
  cfgData?: Aged<Uint8Array>;
  diagnosis?: Aged<Uint8Array>;
  /** These two only in data exchange. A master in clear may send no outputs. */
  inputs?: Aged<Uint8Array>;
  outputs?: Aged<Uint8Array>;
  /** Of its last exchange, however old. They are no live values. */
  lastInputs?: Uint8Array;
  lastOutputs?: Uint8Array;
  cycleTimeUs?: number;
  exchanges: number;
  retries: number;
  dropOuts: number;
  identity: HeardIdentity;
  /** Only where they were asked for. */
  records?: HeardRecord[];
}

export interface HeardMaster {
  address: number;
  /** Known once it has sent Global_Control. */
  mode?: "clear" | "operate";
  ageMs: number;
}

export interface HeardBus {
  /** Nothing until a sound telegram has come. */
  baud: number | undefined;
  searching: boolean;
  listenedMs: number;
  masters: HeardMaster[];
  stations: HeardStation[];
}

/** A station's state, data or diagnosis has changed. */
export interface HeardEvent {
  type: "heard";
  station: HeardStation;
  newDiagnosis: boolean;
}
