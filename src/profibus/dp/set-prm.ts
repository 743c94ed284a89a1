import { concat, Reader, u16 } from "../../base/bytes";

export const StationStatus = { wdOn: 0x08, freezeReq: 0x10, syncReq: 0x20, unlockReq: 0x40, lockReq: 0x80 } as const;
export const Dpv1Status1 = { wdBase1ms: 0x04, publisher: 0x20, failSafe: 0x40, dpv1Enable: 0x80 } as const;

/** The bytes before User_Prm_Data. */
export const SET_PRM_HEAD = 7;
export const MAX_USER_PRM_DATA = 237;

export interface SetPrm {
  stationStatus: number;
  wdFact1: number;
  wdFact2: number;
  /** 0 keeps the slave's present value. */
  minTsdr: number;
  identNumber: number;
  groupIdent: number;
  /** On a DPV1 slave, the first three bytes are the DPV1 status bytes. */
  userPrmData: Uint8Array;
}

export function encodeSetPrm(prm: SetPrm): Uint8Array {
  const { stationStatus, wdFact1, wdFact2, minTsdr, identNumber, groupIdent, userPrmData } = prm;
  return concat([stationStatus, wdFact1, wdFact2, minTsdr, ...u16(identNumber), groupIdent], userPrmData);
}

export function decodeSetPrm(bytes: Uint8Array): SetPrm {
  const reader = new Reader(bytes, "Set_Prm");
  return {
    stationStatus: reader.u8(),
    wdFact1: reader.u8(),
    wdFact2: reader.u8(),
    minTsdr: reader.u8(),
    identNumber: reader.u16(),
    groupIdent: reader.u8(),
    userPrmData: reader.rest(),
  };
}

/** The alarm types of DPV1: their GSD name, their enable bit in DPV1_Status_2, and their type bytes. */
export const ALARM_TYPES = [
  { name: "diagnostic", keyword: "Diagnostic", enable: 0x20, first: 1, last: 1 },
  { name: "process", keyword: "Process", enable: 0x40, first: 2, last: 2 },
  { name: "pull", keyword: "Pull_Plug", enable: 0x80, first: 3, last: 3 },
  { name: "plug", keyword: "Pull_Plug", enable: 0x80, first: 4, last: 4 },
  { name: "status", keyword: "Status", enable: 0x08, first: 5, last: 5 },
  { name: "update", keyword: "Update", enable: 0x04, first: 6, last: 6 },
  { name: "manufacturer specific", keyword: "Manufacturer_Specific", enable: 0x10, first: 32, last: 126 },
] as const;

export function alarmTypeOf(type: number): (typeof ALARM_TYPES)[number] | undefined {
  return ALARM_TYPES.find(({ first, last }) => type >= first && type <= last);
}

/** @param base1ms Whether the slave heeds the WD_Base_1ms bit. To others, that byte is their vendor's. */
export function watchdogMs(prm: SetPrm, base1ms: boolean): number {
  if ((prm.stationStatus & StationStatus.wdOn) === 0) return 0;
  const fine = base1ms && ((prm.userPrmData[0] ?? 0) & Dpv1Status1.wdBase1ms) !== 0;
  return prm.wdFact1 * prm.wdFact2 * (fine ? 1 : 10);
}

export const MAX_WATCHDOG_TICKS = 255 * 255;

/** The two factors whose product is nearest to `ticks` without being less. */
export function watchdogFactors(ticks: number): [number, number] {
  let best: [number, number] = [255, 255];
  for (let second = 255; second >= 1; second--) {
    const first = Math.max(1, Math.ceil(ticks / second));
    if (first <= 255 && first * second <= best[0] * best[1]) best = [first, second];
  }
  return best;
}
