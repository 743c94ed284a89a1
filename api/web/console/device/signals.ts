import { list } from "../api/http";
import type { Channel, ChannelStatus, Parameter, ParameterValue } from "../api/types";
import type { Place } from "../state/place";
import { readValues } from "./live-values";

/** What a trend can follow: a cyclic channel, or a measured parameter, which needs no class 1 master. */
export interface Signal {
  key: string;
  source: "channel" | "parameter";
  id: string;
  label: string;
  /** A value with a status is most likely what the device is there for. */
  main: boolean;
}

export interface Sample {
  /** In seconds since 1970. */
  time: number;
  readings: Map<string, { value?: ParameterValue; unit?: string; status?: ChannelStatus }>;
}

const NUMERIC = /^(BOOL|U?[SD]?INT|FLOAT)$/;

export function signalsOf(channels: Channel[], parameters: Parameter[]): Signal[] {
  const measured = parameters
    .filter(({ kind, dataType, elements }) => kind === "dynamic" && NUMERIC.test(dataType) && !elements)
    .map(({ id, hasStatus = false }) => signal("parameter", id, id, hasStatus));
  const cyclic = channels
    .filter(({ statusChannel, dataType }) => !statusChannel && NUMERIC.test(dataType))
    .map(({ id, tag, module, dataType }) => signal("channel", id, `${module} ${tag}`, dataType !== "BOOL"));
  return [...measured, ...cyclic].sort((a, b) => Number(b.main) - Number(a.main));
}

function signal(source: Signal["source"], id: string, label: string, main: boolean): Signal {
  return { key: `${source} ${id}`, source, id, label, main };
}

export async function readSample(place: Place, signals: Signal[]): Promise<Sample> {
  if (place.listening) await place.requireListening();
  const ids = signals.filter(({ source }) => source === "parameter").map(({ id }) => id);
  const values = signals.length > ids.length ? await readValues(place) : [];
  const parameters = ids.length > 0 ? await list<Parameter>(`${place.path}/device/parameters`, { id: ids.join() }) : [];
  const readings: Sample["readings"] = new Map();
  for (const value of values) readings.set(`channel ${value.id}`, value);
  for (const parameter of parameters) readings.set(`parameter ${parameter.id}`, parameter);
  return { time: Date.now() / 1000, readings };
}

/** A value that is bad or not finite leaves a gap in its curve. */
export function plotted({ readings }: Sample, key: string): number | null {
  const { value, status } = readings.get(key) ?? {};
  const usable = (typeof value === "number" || typeof value === "boolean") && status?.quality !== "bad";
  return usable ? Number(value) : null;
}
