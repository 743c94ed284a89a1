import type { DiagFlag } from "../dp/slave-diag";
import type { Ne107 } from "./findings";

type Meaning = readonly [text: string, ne107: Ne107];

/** Waiting for a master is no fault of the device. Ext_Diag and WD_On need no words of their own. */
export const STATION_FLAGS: Partial<Record<DiagFlag, Meaning>> = {
  stationNonExistent: ["The station does not answer (Station_Non_Existent)", "failure"],
  stationNotReady: ["Not ready for data exchange (Station_Not_Ready)", "good"],
  cfgFault: ["Configuration fault: the modules that a master sent are not the station's (Cfg_Fault)", "failure"],
  notSupported: ["A master asked for a function that the station lacks (Not_Supported)", "failure"],
  invalidSlaveResponse: ["The station's reply was implausible (Invalid_Slave_Response)", "failure"],
  prmFault: ["Parameter fault: the ident number or parameters that a master sent are wrong (Prm_Fault)", "failure"],
  masterLock: ["Locked by another master (Master_Lock)", "good"],
  prmReq: ["Waiting for parameters from a master (Prm_Req)", "good"],
  statDiag: ["No valid data for now (Stat_Diag)", "functionCheck"],
  freezeMode: ["Inputs are frozen (Freeze_Mode)", "good"],
  syncMode: ["Outputs wait for Sync (Sync_Mode)", "good"],
  deactivated: ["Taken out of cyclic exchange (Deactivated)", "good"],
  extDiagOverflow: ["There is more diagnosis than fits the telegram (Ext_Diag_Overflow)", "failure"],
};

export const CHANNEL_ERRORS = new Map<number, Meaning>([
  [1, ["Short circuit", "failure"]],
  [2, ["Undervoltage", "failure"]],
  [3, ["Overvoltage", "failure"]],
  [4, ["Overload", "failure"]],
  [5, ["Overtemperature", "outOfSpecification"]],
  [6, ["Line break", "failure"]],
  [7, ["Upper limit exceeded", "outOfSpecification"]],
  [8, ["Lower limit exceeded", "outOfSpecification"]],
  [9, ["Error", "failure"]],
]);

export const CHANNEL_DIRECTIONS = ["channel", "input", "output", "input/output"];
export const MODULE_STATES = [undefined, "Module fault", "Wrong module", "Module missing"];
export const SPECIFIERS = ["", " appears", " is gone", " is gone, and the slot is still faulty"];

export const StatusType = { message: 0x81, moduleStatus: 0x82, paDiagnosis: 0xfe } as const;

export const STATUS_TYPES = new Map([
  [0x81, "Status message"],
  [0x83, "DXB link status"],
  [0x9e, "PrmCmd acknowledge"],
  [0x9f, "Redundancy state"],
]);

/** The bits of a PA device's DIAGNOSIS. The profile assigns NE 107 only to the condensed four; the rest is our reading. */
export const PA_DIAGNOSIS = new Map<number, Meaning>([
  [0, ["Hardware failure, electronics", "failure"]],
  [1, ["Hardware failure, mechanics", "failure"]],
  [2, ["Motor temperature too high", "outOfSpecification"]],
  [3, ["Electronics temperature too high", "outOfSpecification"]],
  [4, ["Memory error", "failure"]],
  [5, ["Measurement failure", "failure"]],
  [6, ["Device not initialised", "functionCheck"]],
  [7, ["Initialisation failed", "failure"]],
  [8, ["Zero point error", "outOfSpecification"]],
  [9, ["Power supply failed", "failure"]],
  [10, ["Configuration invalid", "failure"]],
  [11, ["Warm start", "good"]],
  [12, ["Cold start", "good"]],
  [13, ["Maintenance required", "maintenanceRequired"]],
  [14, ["Characterisation invalid", "failure"]],
  [15, ["Ident number violation", "maintenanceRequired"]],
  [16, ["Maintenance alarm", "failure"]],
  [17, ["Maintenance demanded", "maintenanceRequired"]],
  [18, ["Function check", "functionCheck"]],
  [19, ["Invalid process conditions", "outOfSpecification"]],
  [31, ["More diagnosis is available", "good"]],
]);
