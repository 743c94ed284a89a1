import { asBuffer, Reader } from "../../base/bytes";
import { shortestFloat } from "../../base/float";
import { ALERT_LENGTHS, ALERT_MESSAGES, ALERT_TYPES, EPOCH_MS } from "../conventions";

/** DS-75, DS-76 or DS-77. */
export interface Alert {
  kind: keyof typeof ALERT_LENGTHS;
  blockIndex: number;
  alertKey: number;
  alertType: string | undefined;
  state: keyof typeof ALERT_MESSAGES | undefined;
  priority: number;
  time: string | undefined;
  relativeIndex: number;
  subcode?: number;
  value?: number | string;
  unitCode?: number;
  staticRevision?: number;
}

export const TICKS_PER_MS = 32;

function nameIn<T extends Record<string, number>>(table: T, value: number): (keyof T & string) | undefined {
  return Object.keys(table).find((name) => table[name] === value);
}

/** Gives nothing for an alert of another length, such as a field diagnostic alarm. */
export function decodeAlert(data: Uint8Array): Alert | undefined {
  const wide = nameIn(ALERT_LENGTHS, data.length - 4);
  const kind = wide ?? nameIn(ALERT_LENGTHS, data.length - 2);
  if (!kind) return undefined;
  const reader = new Reader(data, "The alert");
  const [blockIndex, alertKey, alertType] = [
    wide ? reader.u32() : reader.u16(),
    reader.u8(),
    nameIn(ALERT_TYPES, reader.u8()),
    reader.u8(),
  ];
  const head = {
    kind,
    blockIndex,
    alertKey,
    alertType,
    state: nameIn(ALERT_MESSAGES, reader.u8()),
    priority: reader.u8(),
    time: takeTime(reader),
  };
  if (kind === "update") return { ...head, staticRevision: reader.u16(), relativeIndex: reader.u16() };
  const subcode = reader.u16();
  const value = kind === "analog" ? shortestFloat(asBuffer(reader.take(4)).readFloatBE()) : reader.u8();
  return { ...head, subcode, value, relativeIndex: reader.u16(), unitCode: reader.u16() };
}

function takeTime(reader: Reader): string | undefined {
  const date = new Date(EPOCH_MS + (reader.u32() * 2 ** 32 + reader.u32()) / TICKS_PER_MS);
  return date.getUTCFullYear() <= 9999 ? date.toISOString() : undefined;
}
