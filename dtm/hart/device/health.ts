import type { Diagnosis, DiagnosisMessage, Ne107Status } from "../../../frame/sdk";
import { spacedHex, toHex } from "../../../src/base/bytes";
import { gravest } from "../../../src/profibus/diagnosis/findings";

type Bit = [mask: number, flag: string, text: string, ne107: Ne107Status];

const DEVICE_STATUS: Bit[] = [
  [0x80, "malfunction", "Device malfunction", "failure"],
  [0x40, "configurationChanged", "Configuration changed", "good"],
  [0x20, "coldStart", "Cold start", "good"],
  [0x10, "moreStatus", "More status is available", "good"],
  [0x08, "currentFixed", "Loop current fixed", "functionCheck"],
  [0x04, "currentSaturated", "Loop current saturated", "outOfSpecification"],
  [0x02, "otherOutOfLimits", "A variable other than the primary is out of limits", "outOfSpecification"],
  [0x01, "primaryOutOfLimits", "The primary variable is out of limits", "outOfSpecification"],
];

const EXTENDED_STATUS: Bit[] = [
  [0x01, "maintenanceRequired", "Maintenance required", "maintenanceRequired"],
  [0x02, "variableAlert", "A device variable has an alert", "outOfSpecification"],
  [0x04, "criticalPower", "Critical power failure", "failure"],
  [0x08, "failure", "Failure", "failure"],
  [0x10, "outOfSpecification", "Out of specification", "outOfSpecification"],
  [0x20, "functionCheck", "Function check", "functionCheck"],
];

const VENDOR_BYTES = 6;

/** @param more The data of command 48, as far as the device has them. */
export function hartDiagnosis(deviceStatus: number, more: Uint8Array): Diagnosis {
  const set = [
    ...DEVICE_STATUS.filter(([mask]) => deviceStatus & mask),
    ...EXTENDED_STATUS.filter(([mask]) => (more[VENDOR_BYTES] ?? 0) & mask),
  ];
  const messages = set.map(([, , text, ne107]): DiagnosisMessage => ({ kind: "status", text, ne107 }));
  const vendor = more.subarray(0, VENDOR_BYTES);
  if (vendor.some(Boolean))
    messages.push({ kind: "device", text: `Vendor's bytes: ${spacedHex(vendor)}`, ne107: "good" });
  return { data: toHex(more), flags: set.map(([, flag]) => flag), ne107: gravest(messages), messages };
}
