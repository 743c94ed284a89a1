import { serveControl, type Pluggable } from "../../sim/control";
import { DEMO_PLANT } from "../../sim/demo";
import { SERVER_SOCKETS, serveHse } from "../../sim/hse/serve";
import { loadPlant, type Plant } from "../../sim/plant/load";
import { Segment } from "../../sim/profibus/segment";
import { serveSerial, serveTcp } from "../../sim/profibus/serve";
import type { StationSpec } from "../../sim/profibus/spec";
import { Lan } from "../../sim/profinet/lan";
import { serveEthernet, serveFrames } from "../../sim/profinet/serve";
import type { Served } from "../../sim/served";
import { hexNumber } from "../../src/base/bytes";
import { SystemClock } from "../../src/base/clock";
import { FieldframeError, ignore } from "../../src/base/errors";
import { isGroup } from "../../src/hse/addresses";
import { loadGsd } from "../../src/profibus/gsd/load";
import type { BusChoice } from "./bus-flags";
import { moduleChoice } from "./module-choice";
import { print, table, UsageError, type Cell } from "./output";
import { stopSignal } from "./signals";

export type SimChoice = { gsd: string } | { station: number } | { module: string };

export interface SimOptions {
  chosen: BusChoice;
  demo?: boolean;
  control?: number;
}

interface Port {
  serial?: string;
  baud?: number;
  tcp?: string;
  ethernet?: string;
  hosts?: string[];
  interface?: string;
}

interface Simulation extends Served {
  rows: Cell[][];
  stationsAt: (address: string) => Pluggable[];
}

const clock = new SystemClock();

export async function sim(file: string | undefined, choices: SimChoice[], options: SimOptions): Promise<void> {
  const { demo, chosen } = options;
  const port: Port = chosen.flags;
  const { serial, tcp, ethernet, hosts } = port;
  if ([file !== undefined, demo, choices.length > 0].filter(Boolean).length !== 1) {
    throw new UsageError("Give one of: a plant file, --demo, or --gsd with --station.");
  }
  const kind = chosen.kind.name as keyof Plant;
  if ((kind === "hse" ? hosts : (serial ?? tcp ?? ethernet)) === undefined) {
    throw new UsageError(
      "Give the port to serve on: --serial PATH, --tcp HOST:PORT, --ethernet INTERFACE or --hse HOST.",
    );
  }
  const path = demo ? DEMO_PLANT : file;
  const plant: Plant =
    path === undefined ? { profibus: { baud: undefined, stations: stationsOf(choices) } } : loadPlant(path);
  if (!plant[kind])
    throw new FieldframeError(
      "plant.invalid",
      `The plant has no ${kind}, only ${Object.keys(plant)
        .filter((key) => plant[key as keyof Plant])
        .join(" and ")}.`,
    );

  let onLost: (reason: string) => void = ignore;
  const lost = new Promise<string>((resolve) => (onLost = resolve));
  const served = await { profibus, profinet, hse: foundation }[kind](plant, port, onLost);
  try {
    const control = options.control === undefined ? undefined : await serveControl(served.stationsAt, options.control);
    const stopped = stopSignal();
    if (control) console.log(`Controls on ${control.name}`);
    print({}, undefined, () => `${table(served.rows)}\nListening on ${served.name}`);
    const reason = await Promise.race([stopped, lost]);
    await control?.close();
    if (typeof reason === "string") throw new FieldframeError("port.lost", `The port ${serial!} was lost (${reason}).`);
  } finally {
    await served.close();
    // libpcap does not let its process end.
    if (ethernet !== undefined) setImmediate(() => process.exit());
  }
}

async function profibus(
  plant: Plant,
  { serial, tcp, baud }: Port,
  onLost: (reason: string) => void,
): Promise<Simulation> {
  const { stations, baud: own = 19200 } = plant.profibus!;
  const segment = new Segment(stations, baud ?? own, clock);
  const served = await (serial === undefined
    ? serveTcp(segment, clock, tcp!)
    : serveSerial(segment, clock, serial, onLost));
  return {
    ...served,
    name: `${served.name} at ${segment.baud} bit/s`,
    rows: [
      ["Address", "Ident", "Model"],
      ...stations.map(({ address, gsd }) => [address, hexNumber(gsd.identNumber, 4), gsd.modelName]),
    ],
    stationsAt: (address) => segment.stations.filter((station) => String(station.address) === address),
  };
}

async function profinet(plant: Plant, { ethernet, tcp }: Port): Promise<Simulation> {
  const lan = new Lan(plant.profinet!, clock);
  return {
    ...(ethernet === undefined ? await serveFrames(lan, tcp!) : serveEthernet(lan, ethernet)),
    rows: [
      ["Name", "MAC", "IP", "Model"],
      ...lan.devices.map(({ dcp: { current }, mac, model }) => [current.name, mac, current.ip.address, model]),
    ],
    stationsAt: (address) => [lan.find(address) ?? []].flat(),
  };
}

async function foundation(plant: Plant, { hosts = [], interface: via }: Port): Promise<Simulation> {
  const [host, ...more] = hosts.filter((each) => !isGroup(each));
  if (host === undefined || more.length > 0)
    throw new UsageError("--hse takes the first device's address. Each further device has the next one.");
  const served = await serveHse(plant.hse!, host, {
    network: SERVER_SOCKETS,
    clock,
    interface: via,
    group: hosts.find(isGroup),
  });
  return {
    name: served.map(({ name }) => name).join(" "),
    close: () => Promise.all(served.map((each) => each.close())).then(ignore),
    rows: [["Host", "PD tag", "Model"], ...served.map(({ name, device: { spec } }) => [name, spec.tag, spec.model])],
    stationsAt: (address) => served.map(({ device }) => device).filter(({ identity }) => identity.ip === address),
  };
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
    if ("gsd" in choice && !placed) break;
    if (placed) modules = [];
    placed = "station" in choice;
    if ("gsd" in choice) path = choice.gsd;
    else stations.push({ address: choice.station, gsd: loadGsd(path), modules });
  }
  if (!placed) throw new UsageError(`--gsd ${path} needs a --station after it.`);
  return stations;
}
