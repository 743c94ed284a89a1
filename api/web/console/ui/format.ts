import type { ChannelStatus, ExchangeState, ParameterValue, PlantNode } from "../api/types";

export const STATE_TEXTS: Record<ExchangeState, string> = {
  dataExchange: "In data exchange",
  notInDataExchange: "Not in data exchange",
  starting: "Starting",
  absent: "Does not answer",
  otherMaster: "Run by another master",
  prmFault: "Parameters refused",
  cfgFault: "Configuration refused",
  notReady: "Not ready",
  noResource: "No resource",
};

export function hexNumber(value: number): string {
  return `0x${value.toString(16).toUpperCase().padStart(4, "0")}`;
}

export function spacedHex(bytes: string): string {
  return bytes.replace(/(..)(?=.)/g, "$1 ");
}

export function duration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  if (ms < 120_000) return `${Math.round(ms / 1000)} s`;
  return ms < 7_200_000 ? `${Math.round(ms / 60_000)} min` : `${Math.round(ms / 3_600_000)} h`;
}

export function clockTime(time: number | string): string {
  return new Date(time).toLocaleTimeString("en-GB");
}

export function valueText(value: ParameterValue | undefined, unit?: string): string {
  if (value === undefined) return "";
  return [Array.isArray(value) ? value.join(", ") : String(value), unit].filter(Boolean).join(" ");
}

/** Fewer digits, and always as many, so that a moving value holds still. */
export function measuredText(value: ParameterValue, unit?: string): string {
  return valueText(typeof value === "number" && !Number.isInteger(value) ? value.toPrecision(5) : value, unit);
}

export function statusText({ quality, limit, text }: ChannelStatus): string {
  return [text ?? quality, limit === "none" ? "" : `limit ${limit}`].filter(Boolean).join(", ");
}

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

export function nameOf({ tag, id }: PlantNode): string {
  return tag || id;
}
