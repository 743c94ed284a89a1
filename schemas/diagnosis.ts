import type { CfgData, Ne107Status } from "./process";

export interface DiagnosisMessage {
  kind: "station" | "device" | "module" | "channel" | "alarm" | "status" | "revision";
  text: string;
  help?: string;
  slot?: number;
  subslot?: number;
  module?: string;
  channel?: number;
  ne107: Ne107Status;
}

export interface Diagnosis {
  /** As it came: Slave_Diag, PROFINET's diagnosis record, or the answer to HART command 48. Elsewhere it is empty. */
  data: string;
  identNumber?: number;
  /** The class 1 master that owns the station. */
  master?: number;
  /** The standard bits that are set, such as `prmReq`. */
  flags: string[];
  /** The gravest of the messages. It is `unknown` in place of `good` if a part could not be read, or is out of date. */
  ne107: Ne107Status | "unknown";
  messages: DiagnosisMessage[];
  /** After Cfg_Fault or Prm_Fault: what is configured, and what Get_Cfg gives. */
  configured?: CfgData;
  actual?: CfgData;
  /** Under `access: listen`: how long ago it was heard. */
  ageMs?: number;
}
