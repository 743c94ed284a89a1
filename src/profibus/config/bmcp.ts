import { concat, NO_BYTES, u16 } from "../../base/bytes";
import { FieldframeError } from "../../base/errors";
import { decodeIdentifiers } from "../dp/identifiers";
import { decodeSetPrm, encodeSetPrm, SET_PRM_HEAD, type SetPrm } from "../dp/set-prm";
import { MAX_DATA_UNIT } from "../fdl/telegram";

export const SlFlag = {
  extraAlarmSap: 0x02,
  dpv1DataTypes: 0x04,
  dpv1Supported: 0x08,
  publisherEnable: 0x10,
  failSafe: 0x20,
  newPrm: 0x40,
  active: 0x80,
} as const;

/** The Bus Master Configuration Part of a slave (IEC 62453-303-1, tables 3 to 7). */
export interface Bmcp {
  slFlag: number;
  slaveType: number;
  maxDiagDataLen: number;
  maxAlarmLen: number;
  maxChannelDataLen: number;
  diagUpdateDelay: number;
  alarmMode: number;
  addSlFlag: number;
  /** In units of 10 ms. */
  c1Timeout: number;
  prm: SetPrm;
  cfgData: Uint8Array;
  addTab: Uint8Array;
  slaveUserData: Uint8Array;
  extPrmData: Uint8Array;
}

/** Of a slave of which only the two telegrams are known. */
export function plainBmcp(prm: SetPrm, cfgData: Uint8Array): Bmcp {
  const lengths = { maxDiagDataLen: MAX_DATA_UNIT, maxAlarmLen: 0, maxChannelDataLen: 0 };
  const unused = { slaveType: 0, diagUpdateDelay: 0, alarmMode: 0, addSlFlag: 0, c1Timeout: 0 };
  return {
    slFlag: SlFlag.active,
    ...lengths,
    ...unused,
    prm,
    cfgData,
    addTab: NO_BYTES,
    slaveUserData: NO_BYTES,
    extPrmData: NO_BYTES,
  };
}

const PRM_DATA_LEN_OFFSET = 16;
const LENGTH_FIELD = 2;
export const STATION_STATUS_OFFSET = PRM_DATA_LEN_OFFSET + LENGTH_FIELD;
export const IDENT_NUMBER_OFFSET = STATION_STATUS_OFFSET + 4;
export const USER_PRM_DATA_OFFSET = STATION_STATUS_OFFSET + SET_PRM_HEAD;

export function cfgDataOffset({ prm }: Bmcp): number {
  return USER_PRM_DATA_OFFSET + prm.userPrmData.length + LENGTH_FIELD;
}

export function withLength(data: Uint8Array): Uint8Array {
  return concat(u16(data.length + LENGTH_FIELD), data);
}

export function encodeBmcp(bmcp: Bmcp): Uint8Array {
  return withLength(
    concat(
      [bmcp.slFlag, bmcp.slaveType, bmcp.maxDiagDataLen, bmcp.maxAlarmLen, bmcp.maxChannelDataLen],
      [bmcp.diagUpdateDelay, bmcp.alarmMode, bmcp.addSlFlag, ...u16(bmcp.c1Timeout), 0, 0, 0, 0],
      ...[encodeSetPrm(bmcp.prm), bmcp.cfgData, bmcp.addTab, bmcp.slaveUserData, bmcp.extPrmData].map(withLength),
    ),
  );
}

export function badBmcp(offset: number, reason: string): FieldframeError {
  return new FieldframeError("bmcp.invalid", `The BMCP is refused at byte offset ${offset}: ${reason}.`, { offset });
}

export function decodeBmcp(bytes: Uint8Array): Bmcp {
  const word = (offset: number, name: string): number => {
    if (offset + LENGTH_FIELD > bytes.length) throw badBmcp(offset, `it ends before ${name}`);
    return bytes[offset]! * 0x100 + bytes[offset + 1]!;
  };
  const total = word(0, "Slave_Para_Len");
  if (total !== bytes.length) throw badBmcp(0, `Slave_Para_Len is ${total}, and there are ${bytes.length} bytes`);

  let offset = PRM_DATA_LEN_OFFSET;
  const part = (name: string, min = LENGTH_FIELD, max = 0xffff): Uint8Array => {
    const length = word(offset, name);
    if (length < min || length > max) throw badBmcp(offset, `${name} is ${length}, and must be ${min} to ${max}`);
    if (offset + length > total) throw badBmcp(offset, `${name} is ${length}, and ${total - offset} bytes are left`);
    return bytes.subarray(offset + LENGTH_FIELD, (offset += length));
  };
  const prm = decodeSetPrm(part("Prm_Data_Len", 9, 246));
  const cfgData = part("Cfg_Data_Len", 3, 246);
  try {
    decodeIdentifiers(cfgData);
  } catch {
    throw badBmcp(offset - 1, "the last identifier of Cfg_Data is cut short");
  }
  const addTab = part("Add_Tab_Len");
  const slaveUserData = part("Slave_User_Data_Len");
  // Table 11 ends here; table 7 adds one more part.
  const extPrmData = offset < total ? part("Ext_Prm_Data_Len", LENGTH_FIELD, 246) : NO_BYTES;
  if (offset < total) throw badBmcp(offset, `${total - offset} bytes follow the last part`);
  return {
    slFlag: bytes[2]!,
    slaveType: bytes[3]!,
    maxDiagDataLen: bytes[4]!,
    maxAlarmLen: bytes[5]!,
    maxChannelDataLen: bytes[6]!,
    diagUpdateDelay: bytes[7]!,
    alarmMode: bytes[8]!,
    addSlFlag: bytes[9]!,
    c1Timeout: word(10, "C1_Timeout"),
    prm,
    cfgData,
    addTab,
    slaveUserData,
    extPrmData,
  };
}
