import type { CfgData } from "./process";

/** The status signals of NAMUR NE 107. */
export type Ne107Status = "failure" | "functionCheck" | "outOfSpecification" | "maintenanceRequired" | "good";

export interface DiagnosisMessage {
  kind: "station" | "device" | "module" | "channel" | "alarm" | "status" | "revision";
  text: string;
  help?: string;
  slot?: number;
  module?: string;
  channel?: number;
  ne107: Ne107Status;
}

export interface Diagnosis {
  /** Slave_Diag as it came. */
  data: string;
  identNumber: number;
  /** The class 1 master that owns the station. */
  master?: number;
  /** The standard bits that are set, such as `prmReq`. */
  flags: string[];
  /** The gravest of the messages. */
  ne107: Ne107Status;
  messages: DiagnosisMessage[];
  /** After Cfg_Fault or Prm_Fault: what is configured, and what Get_Cfg gives. */
  configured?: CfgData;
  actual?: CfgData;
}
