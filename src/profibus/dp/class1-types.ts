import type { Dpv1Block } from "./diag-blocks";

export type Mode = "stop" | "clear" | "operate";

/** All that a class 1 master needs to run one slave. */
export interface SlaveParameters {
  address: number;
  setPrm: Uint8Array;
  extPrm: Uint8Array;
  cfgData: Uint8Array;
  /** In clear, it gets telegrams without data in place of zeros. */
  failSafe: boolean;
  /** DPV1_Status_2, or 0 for a slave that runs as DPV0. */
  alarmEnables: number;
  extraAlarmSap: boolean;
  c1TimeoutMs: number;
  diagUpdateDelay: number;
  minSlaveIntervalUs: number;
}

export type SlaveState =
  "starting" | "absent" | "otherMaster" | "prmFault" | "cfgFault" | "notReady" | "noResource" | "dataExchange";

export interface SlaveStatus {
  address: number;
  state: SlaveState;
  /** Why it is not in data exchange, in words. */
  reason?: string;
  /** Only in data exchange: old inputs are never shown. */
  inputs?: Uint8Array;
  outputs: Uint8Array;
  /** What Get_Cfg gave after a Prm_Fault or Cfg_Fault. */
  actualCfgData?: Uint8Array;
}

export type Class1Event =
  | { type: "mode"; mode: Mode; reason: string }
  | { type: "slave"; status: SlaveStatus }
  | { type: "diagnosis"; address: number; data: Uint8Array }
  | { type: "alarm"; address: number; alarm: Dpv1Block };
