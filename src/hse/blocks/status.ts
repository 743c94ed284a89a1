import type { Ne107 } from "../../profibus/diagnosis/findings";
import { decodeStatus, type ValueStatus } from "../../profibus/pa/status";

// prettier-ignore
const SUBSTATUS: Partial<Record<number, string>> = {
  0x00: "Unspecific", 0x04: "Configuration error", 0x08: "Not connected", 0x0c: "Device failure", 0x10: "Sensor failure",
  0x14: "No communication, last usable value", 0x18: "No communication, no usable value", 0x1c: "Out of service",
  0x40: "Unspecific", 0x44: "Last usable value", 0x48: "Substitute value", 0x4c: "Initial value",
  0x50: "Sensor conversion inaccurate", 0x54: "Unit range violated", 0x58: "Sub-normal",
  0x80: "OK", 0x84: "Block alarm", 0x88: "Advisory alarm", 0x8c: "Critical alarm", 0x90: "Unacknowledged block alarm",
  0x94: "Unacknowledged advisory alarm", 0x98: "Unacknowledged critical alarm",
  0xc0: "Cascade OK", 0xc4: "Cascade initialisation acknowledged", 0xc8: "Cascade initialisation requested",
  0xcc: "Cascade not invited", 0xd0: "Cascade not selected", 0xd4: "Cascade: do not select",
  0xd8: "Cascade: local override", 0xdc: "Cascade: fault state", 0xe0: "Cascade: go to the fault state",
};
export const BAD_OUT_OF_SERVICE = 0x1c;
const BY_QUALITY = { bad: "failure", uncertain: "outOfSpecification", good: "good" } as const;

/** Quality and limit are coded as on PROFIBUS PA. */
export function ffStatus(code: number): ValueStatus {
  const status = decodeStatus(code);
  const ne107 = (code & 0xfc) === BAD_OUT_OF_SERVICE ? "functionCheck" : BY_QUALITY[status.quality];
  return { ...status, text: SUBSTATUS[code & 0xfc] ?? `Substatus ${(code >> 2) & 0x0f}`, ne107 };
}

/** BLOCK_ERR, from its lowest bit on the wire. */
export const BLOCK_ERRORS: readonly [text: string, ne107: Ne107][] = [
  ["Out of service", "functionCheck"],
  ["Powering up", "functionCheck"],
  ["Needs maintenance now", "failure"],
  ["Readback check failed", "failure"],
  ["Non-volatile data lost", "failure"],
  ["Static data lost", "failure"],
  ["Memory failure", "failure"],
  ["Output failure", "failure"],
  ["Input failure", "failure"],
  ["Needs maintenance soon", "maintenanceRequired"],
  ["Fault state set", "functionCheck"],
  ["Local override", "functionCheck"],
  ["Simulation active", "functionCheck"],
  ["Link configuration error", "failure"],
  ["Block configuration error", "failure"],
  ["Another error", "failure"],
];
