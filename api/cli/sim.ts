import { serveControl } from "../../sim/control";
import { DEMO_PLANT } from "../../sim/demo";
import { loadPlant } from "../../sim/plant";
import { Segment } from "../../sim/profibus/segment";
import { serveSerial, serveTcp } from "../../sim/profibus/serve";
import type { StationSpec } from "../../sim/profibus/spec";
import { hexNumber } from "../../src/base/bytes";
import { SystemClock } from "../../src/base/clock";
import { FieldframeError, ignore } from "../../src/base/errors";
import { loadGsd } from "../../src/profibus/gsd/load";
import { moduleChoice } from "./module-choice";
import { print, table, UsageError } from "./output";
import { stopSignal } from "./signals";

export type SimChoice = { gsd: string } | { station: number } | { module: string };

export interface SimOptions {
  demo?: boolean;
  serial?: string;
  tcp?: string;
  baud?: number;
  control?: number;
}

export async function sim(file: string | undefined, choices: SimChoice[], options: SimOptions): Promise<void> {
  const { demo, serial, tcp } = options;
  if ([file !== undefined, demo, choices.length > 0].filter(Boolean).length !== 1) {
    throw new UsageError("Give one of: a plant file, --demo, or --gsd with --station.");
  }
  if ((serial ?? tcp) === undefined)
    throw new UsageError("Give the port to serve on: --serial PATH or --tcp HOST:PORT.");
  const path = demo ? DEMO_PLANT : file;
  const plant =
    path === undefined ? { baud: undefined, stations: stationsOf(choices) } : (await loadPlant(path)).profibus;
  const clock = new SystemClock();
  const segment = new Segment(plant.stations, options.baud ?? plant.baud ?? 19200, clock);

  let onLost: (reason: string) => void = ignore;
  const lost = new Promise<string>((resolve) => (onLost = resolve));
  const served = await (serial === undefined
    ? serveTcp(segment, clock, tcp!)
    : serveSerial(segment, clock, serial, onLost));
  const control = await (options.control === undefined ? undefined : serveControl(segment, options.control))?.catch(
    async (error: unknown) => {
      await served.close();
      throw error;
    },
  );
  const stopped = stopSignal();
  if (control) console.log(`Controls on ${control.name}`);
  const rows = plant.stations.map(({ address, gsd }) => [address, hexNumber(gsd.identNumber, 4), gsd.modelName]);
  print(
    {},
    undefined,
    () => `${table([["Address", "Ident", "Model"], ...rows])}\nListening on ${served.name} at ${segment.baud} bit/s`,
  );
  const reason = await Promise.race([stopped, lost]);
  await Promise.all([served.close(), control?.close()]);
  if (typeof reason === "string")
    throw new FieldframeError("port.lost", `The port ${served.name} was lost (${reason}).`);
}

/** Each station has the GSD named before it, or the first one. Modules before a GSD's first station are that station's. */
function stationsOf(choices: SimChoice[]): StationSpec[] {
  let path = choices.find((choice) => "gsd" in choice)?.gsd;
  if (path === undefined || !choices.some((choice) => "station" in choice))
    throw new UsageError("--gsd and --station go together.");
  const stations: StationSpec[] = [];
  let modules: StationSpec["modules"] = [];
  let placed = false;
  for (const choice of choices) {
    if ("module" in choice) {
      modules.push(moduleChoice(choice.module));
      continue;
    }
    if ("gsd" in choice && choice.gsd === path) continue;
    if (placed) modules = [];
    placed = "station" in choice;
    if ("gsd" in choice) path = choice.gsd;
    else stations.push({ address: choice.station, gsd: loadGsd(path), modules });
  }
  if (!placed) throw new UsageError(`--gsd ${path} needs a --station after it.`);
  return stations;
}
