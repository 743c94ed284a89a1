import { list, problemOf, projectPath, request } from "../api/http";
import { type Control, endedJob, resultOf } from "../api/jobs";
import type { Diagnosis, NodeHealth, ScannedStation, ScanResult } from "../api/types";
import type { Place } from "../state/place";
import { Plant } from "../state/plant";
import { merged, type Station } from "./station";
import { type Verdict, verdictOf, verdictOfProblem, verdictOfWatch } from "./verdict";

export interface Survey {
  stations: Station[];
  notes: string[];
}

/** Scans, and then reads the diagnosis of each station that has a node, one after the other. */
export async function survey(bus: Place, adopt: boolean, control: Control): Promise<Survey> {
  const scan = resultOf(await endedJob<ScanResult>(`${bus.path}/scans`, { body: { adopt } }, control));
  const plant = await Plant.read(bus.plant.project, bus.plant);
  const masters = scan.masters.map((address): Station => ({ address, health: "master", at: Date.now() }));
  const stations: Station[] = [];
  for (const scanned of scan.stations) {
    const node = plant.find(scanned.node);
    const found = verdictOfScan(scanned);
    const asks = node && found.health === "present" && plant.offers(node, "diagnosis");
    const diagnosed =
      asks && !bus.listening && !control.signal.aborted ? await readVerdict(bus.at(node).path) : undefined;
    const verdict = diagnosed?.health === "unknown" ? { ...found, note: diagnosed.note } : (diagnosed ?? found);
    const note = [scanned.typeMismatch && "It is not of its node's type", verdict.note].filter(Boolean).join("; ");
    const model = scanned.matches[0]?.model;
    stations.push({ address: node?.address ?? scanned.address, scanned, model, at: Date.now(), ...verdict, note });
  }
  return { stations: merged(masters, stations), notes: scan.notes };
}

function verdictOfScan({ configuredState, error }: ScannedStation): Verdict {
  return configuredState === "configuredAndNotPhysicallyAvailable"
    ? { health: "missing", note: "The scan did not find it" }
    : { health: "present", note: error?.detail };
}

function readVerdict(path: string): Promise<Verdict> {
  return request<Diagnosis>(`${path}/diagnosis`).then(verdictOf, (error: unknown) =>
    verdictOfProblem(problemOf(error)),
  );
}

/** What the service's own health watch has found. Fetching it sends nothing. */
export async function readWatched(bus: Place): Promise<Station[]> {
  const addresses = new Map(bus.plant.stations(bus.node).map(({ id, address }) => [id, address]));
  return (await list<NodeHealth>(`${projectPath(bus.plant.project)}/health`)).flatMap((health) => {
    const address = addresses.get(health.node);
    const at = Date.parse(health.checked ?? health.since);
    return address === undefined ? [] : { address, at, ...verdictOfWatch(health) };
  });
}
