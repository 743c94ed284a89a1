import { hexNumber } from "../../base/bytes";
import type { Ne107 } from "../../profibus/diagnosis/findings";
import { blocksOf } from "./identification";
import { RecordBlock } from "./indices";

export interface DiagnosisEntry {
  api: number;
  slot: number;
  subslot: number;
  /** None for the submodule as a whole. */
  channel: number | undefined;
  direction: "input" | "output" | undefined;
  severity: "fault" | "maintenanceRequired" | "maintenanceDemanded" | "advice";
  errorType?: number;
  extErrorType?: number;
  addedValue?: number;
  /** A vendor's own structure, and its bytes. */
  vendor?: { usi: number; data: Uint8Array };
}

export const Usi = { channel: 0x8000, extended: 0x8002, qualified: 0x8003 } as const;

const WHOLE_SUBMODULE = 0x8000;
const SEVERITIES = ["fault", "maintenanceRequired", "maintenanceDemanded"] as const;
/** The lowest qualifier bit of each. */
const QUALIFIED = [
  [27, "fault"],
  [17, "maintenanceDemanded"],
  [7, "maintenanceRequired"],
  [3, "advice"],
] as const;

export function decodeDiagnosis(record: Uint8Array): DiagnosisEntry[] {
  return blocksOf(record, "DiagnosisData", RecordBlock.diagnosis).flatMap(({ versionLow, reader }) => {
    const place = { api: versionLow === 0 ? 0 : reader.u32(), slot: reader.u16(), subslot: reader.u16() };
    const entry = (channel: number, properties: number, qualifier = 0): DiagnosisEntry => ({
      ...place,
      channel: channel === WHOLE_SUBMODULE ? undefined : channel,
      direction: ([undefined, "input", "output"] as const)[properties >> 13],
      severity: SEVERITIES[(properties >> 9) & 3] ?? QUALIFIED.find(([bit]) => qualifier >= 2 ** bit)?.[1] ?? "fault",
    });
    const whole = entry(reader.u16(), reader.u16());
    const usi = reader.u16();
    if (!(Object.values(Usi) as number[]).includes(usi)) return [{ ...whole, vendor: { usi, data: reader.rest() } }];
    const entries: DiagnosisEntry[] = [];
    while (reader.remaining >= 6) {
      const [channel, properties, errorType] = [reader.u16(), reader.u16(), reader.u16()];
      const extended = usi === Usi.channel ? {} : { extErrorType: reader.u16(), addedValue: reader.u32() };
      entries.push({ ...entry(channel, properties, usi === Usi.qualified ? reader.u32() : 0), errorType, ...extended });
    }
    return entries;
  });
}

// prettier-ignore
const ERROR_TYPES: Partial<Record<number, string>> = {
  1: "Short circuit", 2: "Undervoltage", 3: "Overvoltage", 4: "Overload", 5: "Overtemperature", 6: "Wire break",
  7: "Above the upper limit", 8: "Below the lower limit", 9: "Error", 10: "Simulation active", 15: "Parameter missing",
  16: "Parameter fault", 17: "Supply fault", 18: "Fuse blown", 20: "Ground fault", 21: "Reference point lost",
  22: "Process event lost", 23: "Threshold warning", 24: "Output disabled", 25: "Safety event", 26: "External fault",
  31: "Temporary fault", 0x8000: "No data can be sent", 0x8001: "Wrong neighbour", 0x8002: "Ring redundancy fault",
  0x8003: "Synchronisation fault",
};
const SIGNALS: Partial<Record<number, Ne107>> = {
  7: "outOfSpecification",
  8: "outOfSpecification",
  10: "functionCheck",
  23: "outOfSpecification",
};

export function errorText(errorType: number): string {
  return ERROR_TYPES[errorType] ?? `${errorType >> 4 === 4 ? "PROFIsafe error" : "Error"} ${hexNumber(errorType, 4)}`;
}

export function ne107Of({ severity, errorType = 0 }: DiagnosisEntry): Ne107 {
  if (severity === "fault") return SIGNALS[errorType] ?? "failure";
  return severity === "advice" ? "good" : "maintenanceRequired";
}
