import { stringify } from "yaml";
import { hexNumber, spacedHex } from "../../src/base/bytes";
import { decodeSetPrm, Dpv1Status1, ALARM_TYPES } from "../../src/profibus/dp/set-prm";
import { decodeSlaveDiag } from "../../src/profibus/dp/slave-diag";
import { CALL_INDEX } from "../../src/profibus/dpv1/im";
import { byteList, RATE_KEYWORDS } from "../../src/profibus/gsd/link";
import type { HeardStation } from "../../src/profibus/monitor/heard";

const UNKNOWN_IDENT = 0xffff;
const MAX_EXT_DIAG = 174;

/** A plant file, and a made-up GSD for each station, that answer a master as these stations were heard to. */
export function plantFromTraffic(
  baud: number | undefined,
  heard: readonly HeardStation[],
): { files: Map<string, string>; notes: string[] } {
  const [files, notes] = [new Map<string, string>(), [] as string[]];
  const stations = heard.flatMap((station) => {
    const { address, state, identNumber, cfgData, lastInputs, lastOutputs } = station;
    if (state === "absent" && !lastInputs) return [];
    const gsd = `station-${address}.gsd`;
    const modules = cfgData?.value ?? identifiersFor(lastInputs?.length ?? 0, lastOutputs?.length ?? 0);
    files.set(gsd, gsdOf(station, modules));
    const madeUp = [
      identNumber === undefined && "ident number",
      !cfgData && "configuration",
      !station.setPrm && "parameters",
    ].filter(Boolean);
    if (madeUp.length > 0)
      notes.push(`Station ${address} was not heard to start, so these are made up: ${madeUp.join(", ")}.`);
    return { address, gsd, ...behaviourOf(station) };
  });
  return { files: files.set("plant.yaml", stringify({ version: 1, profibus: { baud, stations } })), notes };
}

function behaviourOf({ lastInputs, identity, diagnosis, records = [] }: HeardStation): object {
  const { manufacturerId, orderId, serialNumber, hardwareRevision, softwareRevision, tag } = identity;
  const own = records.filter(
    ({ service, behind, index, data }) =>
      service !== "dataTransport" && behind === undefined && index !== CALL_INDEX && data?.length,
  );
  const latest = new Map(
    own.map(({ slot, index, data }) => [`${slot}/${index}`, { slot, index, data: spacedHex(data!) }]),
  );
  const { flags, extDiagData } = (diagnosis && decodeSlaveDiag(diagnosis.value)) ?? {};
  const hasIm = manufacturerId !== undefined;
  return {
    inputs: lastInputs?.length ? spacedHex(lastInputs) : undefined,
    ...{ pa: false, ms2: records.length > 0 || undefined, im: hasIm || undefined },
    identity: hasIm ? { manufacturerId, orderId, serialNumber, hardwareRevision, softwareRevision, tag } : undefined,
    records: latest.size > 0 ? [...latest.values()] : undefined,
    faults:
      flags?.has("extDiag") && extDiagData?.length
        ? { extDiag: spacedHex(extDiagData.subarray(0, MAX_EXT_DIAG)) }
        : undefined,
  };
}

function identifiersFor(inputLength: number, outputLength: number): Uint8Array {
  const run = (direction: number, length: number): number[] =>
    Array.from({ length: Math.ceil(length / 16) }, (_, at) => direction | (Math.min(16, length - 16 * at) - 1));
  const bytes = [...run(0x10, inputLength), ...run(0x20, outputLength)];
  return Uint8Array.from(bytes.length > 0 ? bytes : [0]);
}

function gsdOf({ address, identNumber = UNKNOWN_IDENT, setPrm }: HeardStation, cfgData: Uint8Array): string {
  const prm = setPrm ? decodeSetPrm(setPrm.value).userPrmData : new Uint8Array(0);
  // On a DPV0 slave, the same bit is the vendor's. Such a slave takes no harm from being given MS1.
  const dpv1 = prm.length >= 3 && (prm[0]! & Dpv1Status1.dpv1Enable) !== 0;
  const alarms = ALARM_TYPES.map(({ keyword }): [string, number] => [`${keyword}_Alarm_supp`, 1]);
  const keywords = {
    ...{ GSD_Revision: 4, Vendor_Name: '"Fieldframe"', Model_Name: `"Station ${address}, as heard"`, Revision: '"1"' },
    ...{ Ident_Number: hexNumber(identNumber, 4), Protocol_Ident: 0, Station_Type: 0, ...RATE_KEYWORDS },
    ...{ Min_Slave_Intervall: 1, Sync_Mode_supp: 1, Freeze_Mode_supp: 1, Fail_Safe: 1, Max_Diag_Data_Len: 244 },
    ...(prm.length > 0 && { Max_User_Prm_Data_Len: prm.length, "Ext_User_Prm_Data_Const(0)": byteList(prm) }),
    ...(dpv1 && {
      DPV1_Slave: 1,
      C1_Read_Write_supp: 1,
      C1_Max_Data_Len: 240,
      C1_Response_Timeout: 100,
      ...Object.fromEntries(alarms),
    }),
  };
  return [
    "; Made by Fieldframe from what was heard on a line. It is not the vendor's file.",
    "#Profibus_DP",
    ...Object.entries(keywords).map(([keyword, value]) => `${keyword} = ${String(value)}`),
    ...[`Module = "As heard" ${byteList(cfgData)}`, "EndModule", ""],
  ].join("\r\n");
}
