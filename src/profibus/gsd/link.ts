import { concat, hexNumber, u16 } from "../../base/bytes";
import { RATES } from "../fdl/bus-parameters";

export const MAX_LINK_STATIONS = 64;
const MAX_LINK_SLOTS = 236;
const EMPTY_SLOT = Uint8Array.of(0x00);
const BYTES_PER_LINE = 8;
const MAX_NAME = 32;

/** Of a station that takes every rate. */
export const RATE_KEYWORDS = Object.fromEntries(
  RATES.flatMap(({ keyword, maxTsdr }): [string, number][] => [
    [`${keyword}_supp`, 1],
    [`MaxTsdr_${keyword}`, maxTsdr],
  ]),
);

/** A station behind a link, as its own master would start it. */
export interface LinkedStation {
  address: number;
  identNumber: number;
  userPrmData: Uint8Array;
  modules: { name: string; cfgData: Uint8Array }[];
}

/**
 * The GSD of a link with these stations behind it (IEC 62453-303-1, 9.5.2.2). They fill its slots in rising order of
 * address: an empty slot that stands for the station, and then its modules. That slot's parameters are their own
 * length, the address, the ident number, and the station's user parameters. No vendor publishes these bytes, so they are
 * Fieldframe's own. Every module is preset, so that no configuration but this one can be made.
 */
export function linkGsd(identNumber: number, stations: readonly LinkedStation[]): string {
  const modules = stations
    .toSorted((a, b) => a.address - b.address)
    .flatMap(({ address, identNumber, userPrmData, modules }) => [
      {
        name: `Station ${address}`,
        cfgData: EMPTY_SLOT,
        prm: concat([4 + userPrmData.length, address], u16(identNumber), userPrmData),
      },
      ...modules.map(({ name, cfgData }) => ({ name: `${address}: ${name}`, cfgData, prm: undefined })),
    ]);
  if (modules.length === 0) modules.push({ name: "No station", cfgData: EMPTY_SLOT, prm: undefined });
  return [
    "; Made by Fieldframe from the stations behind the link. It is not the vendor's file.",
    "#Profibus_DP",
    ...Object.entries({
      GSD_Revision: 4,
      Vendor_Name: '"Fieldframe"',
      Model_Name: '"DP/PA link"',
      Revision: '"1"',
      Ident_Number: hexNumber(identNumber, 4),
      Protocol_Ident: 0,
      Station_Type: 0,
      Hardware_Release: '"1"',
      Software_Release: '"1"',
      ...RATE_KEYWORDS,
      Auto_Baud_supp: 1,
      Min_Slave_Intervall: 1,
      Modular_Station: 1,
      FixPresetModules: 1,
      Max_Module: MAX_LINK_SLOTS,
      Max_Input_Len: 244,
      Max_Output_Len: 244,
      Max_Data_Len: 488,
      Max_Diag_Data_Len: 244,
      Max_User_Prm_Data_Len: 237,
      "Ext_User_Prm_Data_Const(0)": "0x00,0x00,0x00",
      DPV1_Slave: 1,
      C2_Read_Write_supp: 1,
      C2_Max_Data_Len: 240,
      C2_Response_Timeout: 4000,
      C2_Max_Count_Channels: 1,
      Max_Initiate_PDU_Length: 64,
    }).map(([keyword, value]) => `${keyword} = ${String(value)}`),
    ...modules.flatMap(({ name, cfgData, prm }, at) => [
      `Module = "${visible(name)}" ${byteList(cfgData)}`,
      String(at + 1),
      "Preset = 1",
      ...(prm ? [`Ext_Module_Prm_Data_Len = ${prm.length}`, `Ext_User_Prm_Data_Const(0) = ${byteList(prm)}`] : []),
      "EndModule",
    ]),
    "",
  ].join("\r\n");
}

/** A name from another file must not end its string, or its line. */
function visible(name: string): string {
  return name.replace(/[^\x20-\x7e\xa1-\xfe]|["\\;]/g, "_").slice(0, MAX_NAME);
}

export function byteList(bytes: Uint8Array): string {
  return [...bytes]
    .map((byte, at) => (at > 0 && at % BYTES_PER_LINE === 0 ? "\\\r\n" : "") + hexNumber(byte))
    .join(",");
}
