import { orProblem, Problem, request } from "../api/http";
import type { Diagnosis, Traffic, TrafficStation } from "../api/types";
import { type LiveValue, readValues } from "../device/live-values";
import type { Place } from "../state/place";
import { duration, STATE_TEXTS } from "../ui/format";
import { merged, planned, type Station } from "./station";
import { type Verdict, verdictOf } from "./verdict";

/** After so long without a telegram, what was last heard no longer counts as the state. */
const SILENCE_MS = 10_000;
/** In the first two bytes of Slave_Diag: Ext_Diag and Stat_Diag. */
const DIAGNOSIS_BITS = 0x0802;

export interface Heard {
  traffic: Traffic;
  stations: Station[];
}

/** Only a listening bus answers `traffic`, so the reads after it send nothing either. */
export async function readHeard(bus: Place): Promise<Heard> {
  const readTraffic = (): Promise<Traffic> => request<Traffic>(`${bus.path}/traffic`);
  const before = await readTraffic();
  const { values, refused } = await valuesOf(bus, before.stations);
  // A station may have left data exchange meanwhile, and its last bytes would pass for live ones.
  const traffic = refused ? await readTraffic() : before;
  const masters = traffic.masters.map(({ address, mode, ageMs }): Station => {
    const at = Date.now() - ageMs;
    return { address, at, ...(silent(ageMs) ?? { health: "master", note: mode && `In ${mode}` }) };
  });
  const slaves = await Promise.all(traffic.stations.map((heard) => stationOf(bus, heard, values.get(heard.address))));
  return { traffic, stations: merged(planned(bus.plant.stations(bus.node)), masters, slaves) };
}

/** Without a layout that fits there are no values, and the raw bytes are shown. The node's own view says why. */
async function valuesOf(
  bus: Place,
  stations: TrafficStation[],
): Promise<{ values: Map<number, LiveValue[]>; refused: boolean }> {
  const values = new Map<number, LiveValue[]>();
  const reads = stations.map(async ({ address, node: id, inputs }) => {
    const node = bus.plant.find(id);
    if (inputs && node?.deviceType) values.set(address, await readValues(bus.at(node)));
  });
  return { values, refused: (await Promise.allSettled(reads)).some(({ status }) => status === "rejected") };
}

async function stationOf(bus: Place, heard: TrafficStation, values: LiveValue[] | undefined): Promise<Station> {
  const { address, identNumber, inputs } = heard;
  const at = Date.now() - heard.ageMs;
  const node = bus.plant.find(heard.node);
  const place = node && bus.at(node);
  const model = (await place?.model()) ?? (identNumber === undefined ? undefined : await bus.model(identNumber));
  return { address, node, model, heard, values: inputs && values, at, ...(await verdict(place, heard)) };
}

function silent(ageMs: number): Verdict | undefined {
  return ageMs > SILENCE_MS ? { health: "unknown", note: `Not heard for ${duration(ageMs)}` } : undefined;
}

async function verdict(place: Place | undefined, { state, diagnosis, ageMs }: TrafficStation): Promise<Verdict> {
  const [note, silence] = [STATE_TEXTS[state], silent(ageMs)];
  if (silence) return silence;
  if (state === "absent") return { health: "missing", note };
  if (state === "prmFault" || state === "cfgFault") return { health: "failure", note };
  if (state !== "dataExchange") return { health: "present", note };
  if (!diagnosis) return { health: "present", note: `${note}, no diagnosis heard` };

  if (place?.offers("diagnosis")) {
    const decoded = await orProblem(request<Diagnosis>(`${place.path}/diagnosis`));
    if (!(decoded instanceof Problem)) return verdictOf(decoded);
  }
  const reported = parseInt(diagnosis.data.slice(0, 4), 16) & DIAGNOSIS_BITS;
  return reported ? { health: "undecoded", note: "Add its node to see it in words" } : { health: "good" };
}
