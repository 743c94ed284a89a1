import { hexNumber, sameBytes, spacedHex, toHex } from "../../base/bytes";
import { hasCode, type FieldframeError } from "../../base/errors";
import { StationStatus, watchdogMs } from "../dp/set-prm";
import { MIN_TSDR } from "../fdl/bus-parameters";
import type { Gsd } from "../gsd/model";
import {
  badBmcp,
  cfgDataOffset,
  IDENT_NUMBER_OFFSET,
  SlFlag,
  STATION_STATUS_OFFSET,
  USER_PRM_DATA_OFFSET,
  type Bmcp,
} from "./bmcp";
import {
  buildBmcp,
  DEFAULT_WATCHDOG_MS,
  devicePrmData,
  devicePrmLength,
  heedsWatchdogBase,
  statusLength,
} from "./build";
import type { Configuration, PlacedModule, StationOptions } from "./configuration";
import { supportsFailSafe } from "./dpv1-status";
import { firstDifference, matchModules, type Mismatch } from "./match-modules";
import { recoverValues, render } from "./parameters";

const SL_FLAG_OFFSET = 2;

/**
 * NetworkManagementInfoWrite: the configuration that gives this BMCP's Set_Prm, Set_Ext_Prm and Chk_Cfg. Whatever no
 * configuration of the GSD can give is refused.
 */
export function recoverConfiguration(gsd: Gsd, bmcp: Bmcp, preferred: readonly PlacedModule[] = []): Configuration {
  checkCapabilities(gsd, bmcp);
  const { userPrmData } = bmcp.prm;
  const deviceLength = devicePrmLength(gsd);
  const device = userPrmData.subarray(0, deviceLength);
  if (device.length < deviceLength) {
    throw badBmcp(
      USER_PRM_DATA_OFFSET + device.length,
      `the device alone has ${deviceLength} bytes of user parameters`,
    );
  }
  const modules = matchModules(
    gsd,
    {
      cfgData: bmcp.cfgData,
      prmData: userPrmData.subarray(deviceLength),
      extPrmData: bmcp.extPrmData.subarray(gsd.xPrm.length),
    },
    preferred,
  );
  if (!Array.isArray(modules)) throw unexplained(bmcp, deviceLength, modules);

  const parameters = { ...recoverValues(gsd.prm, device), ...recoverValues(gsd.xPrm, bmcp.extPrmData) };
  const configuration: Configuration = { parameters, modules, ...options(gsd, bmcp) };
  const status = device.subarray(0, statusLength(gsd));
  if (!sameBytes(status, devicePrmData(gsd, configuration).subarray(0, status.length))) {
    configuration.dpv1Status = toHex(status);
  }
  const built = rebuild(gsd, configuration);
  const differs = firstDifference(built.prm.userPrmData, userPrmData);
  if (differs !== undefined) {
    throw badBmcp(
      USER_PRM_DATA_OFFSET + differs,
      `the device's parameters cannot give ${hexNumber(userPrmData[differs]!)}`,
    );
  }
  if (!sameBytes(render(gsd.xPrm, parameters, 0), bmcp.extPrmData.subarray(0, gsd.xPrm.length))) {
    throw badBmcp(extPrmOffset(bmcp), "the device's extended parameters cannot give these bytes");
  }
  const { wdFact1, wdFact2 } = bmcp.prm;
  const sameFactors = built.prm.wdFact1 === wdFact1 && built.prm.wdFact2 === wdFact2;
  return sameFactors || wdFact1 * wdFact2 === 0
    ? configuration
    : { ...configuration, watchdogFactors: [wdFact1, wdFact2] };
}

function checkCapabilities(gsd: Gsd, { slFlag, prm }: Bmcp): void {
  if (prm.identNumber !== gsd.identNumber) {
    const idents = `${hexNumber(prm.identNumber, 4)}, and the device's is ${hexNumber(gsd.identNumber, 4)}`;
    throw badBmcp(IDENT_NUMBER_OFFSET, `the ident number is ${idents}`);
  }
  const { keywords } = gsd;
  const asked: [offset: number, bits: number, name: string, supported: boolean][] = [
    [SL_FLAG_OFFSET, slFlag & SlFlag.dpv1Supported, "DPV1", keywords.flag("DPV1_Slave")],
    [SL_FLAG_OFFSET, slFlag & SlFlag.failSafe, "Fail_Safe", supportsFailSafe(gsd)],
    [SL_FLAG_OFFSET, slFlag & SlFlag.extraAlarmSap, "the extra alarm SAP", keywords.flag("Extra_Alarm_SAP_supp")],
    [SL_FLAG_OFFSET, slFlag & SlFlag.publisherEnable, "publishing", keywords.flag("Publisher_supp")],
    [STATION_STATUS_OFFSET, prm.stationStatus & StationStatus.syncReq, "Sync", keywords.flag("Sync_Mode_supp")],
    [STATION_STATUS_OFFSET, prm.stationStatus & StationStatus.freezeReq, "Freeze", keywords.flag("Freeze_Mode_supp")],
    [STATION_STATUS_OFFSET, prm.stationStatus & 0x07, "the reserved bits of Station_Status", false],
  ];
  for (const [offset, bits, name, supported] of asked) {
    if (bits !== 0 && !supported) throw badBmcp(offset, `the device does not support ${name}`);
  }
  if (prm.stationStatus & StationStatus.wdOn && prm.wdFact1 * prm.wdFact2 === 0) {
    throw badBmcp(STATION_STATUS_OFFSET + (prm.wdFact1 === 0 ? 1 : 2), "a watchdog factor is 0");
  }
}

/** Only what differs from the defaults, so that a plain BMCP gives a plain configuration. */
function options(gsd: Gsd, { slFlag, prm }: Bmcp): StationOptions {
  const { keywords } = gsd;
  const watchdog = watchdogMs(prm, heedsWatchdogBase(gsd));
  const failSafeOff = !keywords.flag("DPV1_Slave") && supportsFailSafe(gsd) && !(slFlag & SlFlag.failSafe);
  return {
    ...(watchdog !== DEFAULT_WATCHDOG_MS && { watchdogMs: watchdog }),
    ...(prm.minTsdr !== MIN_TSDR && { minTsdr: prm.minTsdr }),
    ...(prm.groupIdent !== 0 && { groups: prm.groupIdent }),
    ...(keywords.flag("Sync_Mode_supp") && !(prm.stationStatus & StationStatus.syncReq) && { sync: false }),
    ...(keywords.flag("Freeze_Mode_supp") && !(prm.stationStatus & StationStatus.freezeReq) && { freeze: false }),
    ...(failSafeOff && { failSafe: false }),
    ...(!(slFlag & SlFlag.active) && { active: false }),
  };
}

function rebuild(gsd: Gsd, configuration: Configuration): Bmcp {
  try {
    return buildBmcp(gsd, configuration);
  } catch (error) {
    if (!hasCode(error, "configuration.invalid")) throw error;
    const offset = configuration.dpv1Status === undefined ? SL_FLAG_OFFSET : USER_PRM_DATA_OFFSET;
    throw badBmcp(offset, error.message.replace(/\.$/, ""));
  }
}

function extPrmOffset(bmcp: Bmcp): number {
  return cfgDataOffset(bmcp) + bmcp.cfgData.length + bmcp.addTab.length + bmcp.slaveUserData.length + 6;
}

function unexplained(bmcp: Bmcp, deviceLength: number, { slot, cfg, prm, module }: Mismatch): FieldframeError {
  const prmOffset = USER_PRM_DATA_OFFSET + deviceLength + prm;
  if (module) return badBmcp(prmOffset, `the parameters of "${module.name}" in slot ${slot} cannot give these bytes`);
  if (cfg < bmcp.cfgData.length) {
    const identifiers = spacedHex(bmcp.cfgData.subarray(cfg, cfg + 4));
    return badBmcp(cfgDataOffset(bmcp) + cfg, `the GSD has no module for slot ${slot} that starts with ${identifiers}`);
  }
  if (deviceLength + prm < bmcp.prm.userPrmData.length) {
    return badBmcp(prmOffset, "user parameters are left over after the last module");
  }
  return badBmcp(
    cfgDataOffset(bmcp) + cfg,
    "a slot that the GSD demands is missing, or extended parameters are left over",
  );
}
