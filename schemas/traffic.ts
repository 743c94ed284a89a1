import type { ExchangeState } from "./communication";

/** Bytes from the line, in hex, and how long ago they were heard. */
export interface HeardBytes {
  data: string;
  ageMs: number;
}

/** A DPV1 request of another master, with its answer. */
export interface TrafficRecord {
  service: "read" | "write" | "dataTransport";
  /** The device behind a link. */
  behind?: number;
  slot: number;
  index: number;
  /** For index 255: the I&M record, from 65000. */
  imIndex?: number;
  /** What was read, or written. */
  data?: string;
  errorCode?: string;
  ageMs: number;
}

export interface TrafficStation {
  address: number;
  node?: string;
  state: ExchangeState;
  /** Since its last reply, or for one that is absent, since it was last asked. */
  ageMs: number;
  master?: number;
  identNumber?: number;
  /** All of Set_Prm. This and `cfgData` are on the line only when the station starts. */
  prmData?: HeardBytes;
  cfgData?: HeardBytes;
  diagnosis?: HeardBytes;
  /** These two only in data exchange. A master in clear may send no outputs. */
  inputs?: HeardBytes;
  outputs?: HeardBytes;
  /** The mean over about a second. */
  cycleTimeUs?: number;
  exchanges: number;
  retries: number;
  /** How often it has left data exchange without being released. */
  dropOuts: number;
  /** The latest of each place, with `records=true`. */
  records?: TrafficRecord[];
}

/** What has been learnt from other masters' traffic since the port was opened. */
export interface Traffic {
  /** The rate at which sound telegrams come. Over TCP it is the setting, since the converter does not tell. */
  baud?: number;
  /** The line carries something, and the rates are being tried. */
  searching: boolean;
  listenedMs: number;
  masters: { address: number; mode?: "clear" | "operate"; ageMs: number }[];
  stations: TrafficStation[];
}

export interface TelegramQuery {
  /** Only those with a higher id. Without it, the latest. */
  after?: number;
  limit: number;
  station?: number;
  services?: string[];
}

export interface TelegramView {
  /** Counts up without gaps, so a gap shows what was missed. */
  id: number;
  time: string;
  kind: "request" | "reply" | "token" | "noise";
  source?: number;
  destination?: number;
  /** Such as `Data_Exchange` or `Slave_Diag`. */
  service: string;
  text: string;
  bytes: string;
}

export interface Telegrams {
  items: TelegramView[];
  /** The `cursor` for what comes after these. */
  next: string;
}
