import { devicePrmLength, statusLength } from "../../src/profibus/config/build";
import type { Configuration } from "../../src/profibus/config/configuration";
import { ALARM_ENABLES, DPV1_STATUS_LENGTH, possibleBits } from "../../src/profibus/config/dpv1-status";
import { isComputed, isSlotNumber } from "../../src/profibus/config/parameters";
import { Dpv1Status1, StationStatus, type SetPrm } from "../../src/profibus/dp/set-prm";
import { isAllowed, type Gsd, type PrmArea } from "../../src/profibus/gsd/model";
import { readValue, refsOf, renderArea } from "../../src/profibus/gsd/prm-area";
import { fParCrc, MIN_F_BLOCK_LENGTH } from "../../src/profibus/profisafe/f-parameters";

export type PrmVerdict = "ok" | "prmFault" | "notSupported";

/** What a slave can judge from Set_Prm alone. */
export function checkDevicePrm(gsd: Gsd, plugged: Configuration, prm: SetPrm): PrmVerdict {
  const { keywords } = gsd;
  const { stationStatus, userPrmData } = prm;
  if (prm.identNumber !== gsd.identNumber) return "prmFault";
  if (stationStatus & StationStatus.wdOn && prm.wdFact1 * prm.wdFact2 === 0) return "prmFault";
  if (stationStatus & 0x07) return "notSupported";
  if (stationStatus & StationStatus.syncReq && !keywords.flag("Sync_Mode_supp")) return "notSupported";
  if (stationStatus & StationStatus.freezeReq && !keywords.flag("Freeze_Mode_supp")) return "notSupported";
  if (userPrmData.length < devicePrmLength(gsd)) return "prmFault";
  if (userPrmData.length > Math.max(keywords.number("Max_User_Prm_Data_Len") ?? Infinity, statusLength(gsd)))
    return "prmFault";
  if (!keywords.flag("DPV1_Slave")) return inRange(gsd.prm, userPrmData, 0) ? "ok" : "prmFault";

  const [status1 = 0, status2 = 0] = userPrmData;
  const enabled = (status1 & Dpv1Status1.dpv1Enable) !== 0;
  if (enabled && status2 & ALARM_ENABLES & ~possibleBits(gsd, plugged)[1]!) return "prmFault";
  if (!enabled && keywords.flag("C1_Read_Write_required")) return "prmFault";
  return inRange(gsd.prm, userPrmData, 0, DPV1_STATUS_LENGTH) ? "ok" : "prmFault";
}

/** The modules' parameters, which a slave judges once Chk_Cfg has named the modules that it has. */
export function modulePrmFits(gsd: Gsd, plugged: Configuration, userPrmData: Uint8Array, extPrm: Uint8Array): boolean {
  let offset = devicePrmLength(gsd);
  let extLength = gsd.xPrm.length;
  for (const { index, slot } of plugged.modules) {
    const { prm, fPrm, xPrm } = gsd.modules[index]!;
    const own = userPrmData.subarray(offset, (offset += prm.length));
    const block = userPrmData.subarray(offset, (offset += fPrm.length));
    extLength += xPrm.length;
    if (!inRange(prm, own, slot) || !inRange(fPrm, block, slot)) return false;
    if (block.length >= MIN_F_BLOCK_LENGTH && fParCrc(block) !== block.at(-2)! * 0x100 + block.at(-1)!) return false;
  }
  return offset === userPrmData.length && extLength === extPrm.length;
}

function inRange(area: PrmArea, bytes: Uint8Array, slot: number, from = 0): boolean {
  const defaults = renderArea(area);
  const refs = refsOf(area).filter(({ offset }) => offset >= from && offset < area.length);
  // Where several parameters lie over one another, the file does not say which of them the device checks.
  const shared = (at: number, bit: number): boolean =>
    refs.filter(({ offset, definition }) => offset === at && definition.firstBit === bit).length > 1;
  return refs.every((ref) => {
    const { definition, offset } = ref;
    const value = readValue(bytes, ref);
    if (isSlotNumber(definition)) return value === slot;
    const sound = isAllowed(definition.allowed, value) || value === readValue(defaults, ref);
    return sound || value === definition.defaultValue || isComputed(definition) || shared(offset, definition.firstBit);
  });
}
