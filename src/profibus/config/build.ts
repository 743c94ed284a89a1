import { concat, NO_BYTES, spacedHex } from "../../base/bytes";
import { FieldframeError } from "../../base/errors";
import { decodeIdentifiers, ioLengths } from "../dp/identifiers";
import {
  Dpv1Status1,
  MAX_USER_PRM_DATA,
  MAX_WATCHDOG_TICKS,
  StationStatus,
  watchdogFactors,
  type SetPrm,
} from "../dp/set-prm";
import { MIN_TSDR } from "../fdl/bus-parameters";
import { MAX_DATA_UNIT } from "../fdl/telegram";
import { isMasterFile } from "../gsd/features";
import type { Gsd, GsdModule } from "../gsd/model";
import { SlFlag, type Bmcp } from "./bmcp";
import { MAX_SLOTS, type Configuration, type ConfigurationInput } from "./configuration";
import { ALARM_ENABLES, dpv1Status, DPV1_STATUS_LENGTH, Dpv1Status3, supportsFailSafe } from "./dpv1-status";
import { render, renderFBlock, resolveParameters } from "./parameters";
import { placeModules } from "./slots";

export const DEFAULT_WATCHDOG_MS = 300;
const MAX_ALARM_LENGTH = 64;
const DPV1_HEADER_LENGTH = 4;

/** Checks what a user stated against the GSD, and completes it. What this returns always builds. */
export function configure(gsd: Gsd, input: ConfigurationInput): Configuration {
  if (isMasterFile(gsd)) throw invalid("This GSD describes a master, which has no slave configuration.");
  if (gsd.modules.length === 0) throw invalid("This GSD has no module, so no Chk_Cfg can be built from it.");
  requireAtMost("modules", input.modules?.length ?? 0, MAX_SLOTS, "Chk_Cfg");
  const configuration = {
    ...input,
    parameters: resolveParameters(gsd, input.parameters ?? {}, "the device"),
    modules: placeModules(gsd, input.modules ?? []),
  };
  buildBmcp(gsd, configuration);
  return configuration;
}

export function modulePrmData(module: GsdModule, values: Record<string, number>, slot: number): Uint8Array {
  return concat(render(module.prm, values, slot), renderFBlock(module.fPrm, values, slot));
}

export function devicePrmLength(gsd: Gsd): number {
  return Math.max(gsd.prm.length, statusLength(gsd));
}

/** A DPV1 slave has these bytes even if its file forgets them. */
export function statusLength(gsd: Gsd): number {
  return gsd.keywords.flag("DPV1_Slave") ? DPV1_STATUS_LENGTH : 0;
}

export function devicePrmData(gsd: Gsd, configuration: Configuration): Uint8Array {
  const bytes = new Uint8Array(devicePrmLength(gsd));
  bytes.set(render(gsd.prm, configuration.parameters, 0));
  if (gsd.keywords.flag("DPV1_Slave")) bytes.set(dpv1Status(gsd, configuration, bytes));
  else if (configuration.dpv1Status !== undefined) throw invalid("dpv1Status is for DPV1 slaves, and this is none.");
  return bytes;
}

export function buildBmcp(gsd: Gsd, configuration: Configuration): Bmcp {
  const { keywords } = gsd;
  const modules = configuration.modules.map((placed) => ({ ...placed, module: gsd.modules[placed.index]! }));
  const userPrmData = concat(
    devicePrmData(gsd, configuration),
    ...modules.map(({ module, parameters, slot }) => modulePrmData(module, parameters, slot)),
  );
  const extPrmData = concat(
    render(gsd.xPrm, configuration.parameters, 0),
    ...modules.map(({ module, parameters, slot }) => render(module.xPrm, parameters, slot)),
  );
  const cfgData = concat(...modules.map(({ module }) => wholeIdentifiers(module)));
  checkLimits(gsd, modules.length, cfgData, userPrmData, extPrmData);

  const dpv1 = keywords.flag("DPV1_Slave");
  const [status1 = 0, status2 = 0, status3 = 0] = dpv1 ? userPrmData : [];
  const wanted = choice(gsd, configuration.failSafe, supportsFailSafe(gsd), "failSafe");
  // A DPV1 slave takes empty telegrams only if its status bit says so.
  const failSafe = dpv1 ? (status1 & Dpv1Status1.failSafe) !== 0 : wanted;
  if (!failSafe && keywords.flag("Fail_Safe_required")) throw invalid("The GSD requires failSafe.");
  const c1Length = keywords.flag("C1_Read_Write_supp") ? (keywords.number("C1_Max_Data_Len") ?? 0) : 0;
  const maxDiagDataLen = Math.min(keywords.number("Max_Diag_Data_Len") ?? MAX_DATA_UNIT, MAX_DATA_UNIT);
  return {
    slFlag:
      bit(keywords.flag("Extra_Alarm_SAP_supp"), SlFlag.extraAlarmSap) |
      bit(keywords.flag("DPV1_Data_Types"), SlFlag.dpv1DataTypes) |
      bit(dpv1, SlFlag.dpv1Supported) |
      bit((status1 & Dpv1Status1.publisher) !== 0, SlFlag.publisherEnable) |
      bit(failSafe, SlFlag.failSafe) |
      bit(configuration.active ?? true, SlFlag.active),
    slaveType: 0,
    maxDiagDataLen,
    maxAlarmLen: status2 & ALARM_ENABLES ? Math.max(0, Math.min(MAX_ALARM_LENGTH, maxDiagDataLen - 6)) : 0,
    maxChannelDataLen: Math.min(
      Math.max(keywords.number("Max_Data_Len") ?? 0, c1Length > 0 ? c1Length + DPV1_HEADER_LENGTH : 0),
      MAX_DATA_UNIT,
    ),
    diagUpdateDelay: Math.min(keywords.number("Diag_Update_Delay") ?? 0, 0xff),
    alarmMode: status3 & Dpv1Status3.alarmMode,
    addSlFlag: 0,
    c1Timeout: Math.min(keywords.number("C1_Response_Timeout") ?? 0, 0xffff),
    prm: setPrm(gsd, configuration, userPrmData),
    cfgData,
    addTab: NO_BYTES,
    slaveUserData: NO_BYTES,
    extPrmData,
  };
}

/** Whether the first user parameter byte can switch the watchdog to steps of 1 ms. */
export function heedsWatchdogBase({ keywords }: Gsd): boolean {
  return keywords.flag("DPV1_Slave") || keywords.flag("WD_Base_1ms_supp");
}

function setPrm(gsd: Gsd, configuration: Configuration, userPrmData: Uint8Array): SetPrm {
  const { watchdogMs, watchdogFactors: factors, minTsdr = MIN_TSDR, groups = 0 } = configuration;
  const tickMs = heedsWatchdogBase(gsd) && (userPrmData[0] ?? 0) & Dpv1Status1.wdBase1ms ? 1 : 10;
  const ticks = Math.ceil((watchdogMs ?? DEFAULT_WATCHDOG_MS) / tickMs);
  requireAtMost("ms of watchdog time", ticks * tickMs, MAX_WATCHDOG_TICKS * tickMs, "Set_Prm");
  const [wdFact1 = 1, wdFact2 = 1] = factors ?? watchdogFactors(ticks);
  if (factors && watchdogMs && wdFact1 * wdFact2 !== ticks) {
    throw invalid(`watchdogFactors make ${wdFact1 * wdFact2 * tickMs} ms, and watchdogMs is ${watchdogMs}. Give one.`);
  }
  const stationStatus =
    StationStatus.lockReq |
    bit(watchdogMs !== 0, StationStatus.wdOn) |
    bit(choice(gsd, configuration.sync, gsd.keywords.flag("Sync_Mode_supp"), "sync"), StationStatus.syncReq) |
    bit(choice(gsd, configuration.freeze, gsd.keywords.flag("Freeze_Mode_supp"), "freeze"), StationStatus.freezeReq);
  return { stationStatus, wdFact1, wdFact2, minTsdr, identNumber: gsd.identNumber, groupIdent: groups, userPrmData };
}

function checkLimits(gsd: Gsd, count: number, cfgData: Uint8Array, prm: Uint8Array, extPrm: Uint8Array): void {
  const limit = (what: string, found: number, keyword: string, most: number, least = 0): void => {
    const stated = Math.max(gsd.keywords.number(keyword) ?? Infinity, least);
    requireAtMost(what, found, Math.min(stated, most), stated <= most ? `The GSD's ${keyword}` : "PROFIBUS");
  };
  const { inputLength, outputLength } = ioLengths(cfgData);
  const compact = !gsd.keywords.flag("Modular_Station") && gsd.keywords.number("Max_Module") === undefined;
  if (compact) requireAtMost("modules", count, Math.max(1, gsd.slots.length, presetCount(gsd)), "A compact station");
  limit("modules", count, "Max_Module", MAX_SLOTS);
  requireAtMost("bytes of identifiers", cfgData.length, MAX_DATA_UNIT, "Chk_Cfg");
  limit("bytes of inputs", inputLength, "Max_Input_Len", MAX_DATA_UNIT);
  limit("bytes of outputs", outputLength, "Max_Output_Len", MAX_DATA_UNIT);
  limit("bytes of inputs and outputs", inputLength + outputLength, "Max_Data_Len", 2 * MAX_DATA_UNIT);
  limit("bytes of user parameters", prm.length, "Max_User_Prm_Data_Len", MAX_USER_PRM_DATA, statusLength(gsd));
  limit("bytes of extended parameters", extPrm.length, "X_Max_User_Prm_Data_Len", MAX_DATA_UNIT);
}

/** An identifier that is cut short would swallow the next module's. */
function wholeIdentifiers({ name, cfgData }: GsdModule): Uint8Array {
  try {
    decodeIdentifiers(cfgData);
    return cfgData;
  } catch {
    throw invalid(`The GSD is faulty: the identifiers of "${name}", ${spacedHex(cfgData)}, are cut short.`);
  }
}

function presetCount(gsd: Gsd): number {
  return gsd.modules.filter(({ keywords }) => keywords.flag("Preset")).length;
}

function requireAtMost(what: string, found: number, limit: number, source: string): void {
  if (found <= limit) return;
  const message = `${source} allows ${limit} ${what}. The configuration has ${found}, which is ${found - limit} too many.`;
  throw new FieldframeError("configuration.limit", message, { limit, excess: found - limit });
}

/** A function is on where the device has it, unless the user switches it off. */
function choice(gsd: Gsd, stated: boolean | undefined, supported: boolean, name: string): boolean {
  if (stated && !supported) throw invalid(`"${gsd.modelName}" does not support ${name}, by its GSD.`);
  return stated ?? supported;
}

function bit(on: boolean, mask: number): number {
  return on ? mask : 0;
}

function invalid(message: string): FieldframeError {
  return new FieldframeError("configuration.invalid", message);
}
