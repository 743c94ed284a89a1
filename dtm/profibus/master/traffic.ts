import type {
  HeardBytes,
  Identification,
  StationState,
  TelegramQuery,
  Telegrams,
  Traffic,
  TrafficStation,
} from "../../../frame/sdk";
import { toHex } from "../../../src/base/bytes";
import { FieldframeError } from "../../../src/base/errors";
import { encodeBmcp, plainBmcp } from "../../../src/profibus/config/bmcp";
import { decodeSetPrm } from "../../../src/profibus/dp/set-prm";
import type { LineApi } from "../../../src/profibus/line/api";
import type { Aged, HeardBus, HeardStation } from "../../../src/profibus/monitor/heard";
import { SERVICE_NAMES } from "../../../src/profibus/monitor/words";

// What a line has heard, in the frame's vocabulary.

export function heardBytes({ value, ageMs }: Aged<Uint8Array>): HeardBytes {
  return { data: toHex(value), ageMs: Math.round(ageMs) };
}

export function heardState({ state, reason, inputs, outputs, ageMs }: HeardStation): StationState {
  const data = { inputs: inputs && toHex(inputs.value), outputs: outputs && toHex(outputs.value) };
  return { state, reason, ...data, ageMs: Math.round(inputs?.ageMs ?? ageMs) };
}

export function heardIdentification({ address, identNumber, master, identity, ageMs }: HeardStation): Identification {
  const kind = identity.manufacturerId === undefined ? "DP" : "IM";
  return { address, kind, identNumber, master, ...identity, ageMs: Math.round(ageMs) };
}

/** A station's BMCP, made only from bytes that the station has accepted. */
export function heardBmcp({ state, setPrm, cfgData }: HeardStation): string | undefined {
  if (state !== "dataExchange" || !setPrm || !cfgData) return undefined;
  return toHex(encodeBmcp(plainBmcp(decodeSetPrm(setPrm.value), cfgData.value)));
}

export function presentTraffic(
  { listenedMs, masters, stations, ...rate }: HeardBus,
  nodeAt: (address: number) => string | undefined,
): Traffic {
  return {
    ...rate,
    listenedMs: Math.round(listenedMs),
    masters: masters.map((master) => ({ ...master, ageMs: Math.round(master.ageMs) })),
    stations: stations.map((station) => trafficStation(station, nodeAt(station.address))),
  };
}

function trafficStation(station: HeardStation, node: string | undefined): TrafficStation {
  const { address, state, master, identNumber, cycleTimeUs, exchanges, retries, dropOuts } = station;
  const [prmData, cfgData, diagnosis, inputs, outputs] = (
    ["setPrm", "cfgData", "diagnosis", "inputs", "outputs"] as const
  ).map((part) => station[part] && heardBytes(station[part]));
  return {
    ...{ address, node, state, ageMs: Math.round(station.ageMs), master, identNumber },
    ...{ prmData, cfgData, diagnosis, inputs, outputs },
    ...{ cycleTimeUs: cycleTimeUs && Math.round(cycleTimeUs), exchanges, retries, dropOuts },
    records: station.records?.map(({ data, error, ageMs, ...place }) => ({
      ...place,
      data: data && toHex(data),
      errorCode: error && toHex(error),
      ageMs: Math.round(ageMs),
    })),
  };
}

export function serviceFilter(names: string[] | undefined): string[] | undefined {
  const services = names?.map((service) => service.toLowerCase());
  const unknown = services?.find((service) => !SERVICE_NAMES.some((name) => name.toLowerCase() === service));
  if (unknown !== undefined)
    throw new FieldframeError("request.invalid", `"${unknown}" is none of the services ${SERVICE_NAMES.join(", ")}.`);
  return services;
}

/** @param line Nothing while the port has not been needed. */
export async function telegramsOf(line: LineApi | undefined, query: TelegramQuery): Promise<Telegrams> {
  const services = serviceFilter(query.services);
  const { items = [], last = 0 } = (await line?.telegrams({ ...query, services })) ?? {};
  const now = Date.now();
  return {
    items: items.map(({ ageMs, bytes, ...words }) => ({
      ...words,
      time: new Date(now - ageMs).toISOString(),
      bytes: toHex(bytes),
    })),
    next: String(last),
  };
}
