// The program of the demo plant's thread.
import { parentPort } from "node:worker_threads";
import { SystemClock } from "../src/base/clock";
import { DEMO_BAUD, DEMO_PLANT, type DemoPorts } from "./demo";
import { SERVER_SOCKETS, serveHse } from "./hse/serve";
import { loadPlant } from "./plant/load";
import { Segment } from "./profibus/segment";
import { serveTcp } from "./profibus/serve";
import { Lan } from "./profinet/lan";
import { serveFrames } from "./profinet/serve";

async function serve(): Promise<DemoPorts> {
  const clock = new SystemClock();
  const { profibus, profinet, hse } = loadPlant(DEMO_PLANT);
  return {
    profibus: (await serveTcp(new Segment(profibus!.stations, DEMO_BAUD, clock), clock, "127.0.0.1:0")).name,
    profinet: (await serveFrames(new Lan(profinet!, clock), "127.0.0.1:0")).name,
    hse: (await serveHse(hse!, "127.0.0.11:0", { network: SERVER_SOCKETS, clock })).map(({ name }) => name),
  };
}

void serve().then((ports) => parentPort?.postMessage(ports));
