// The program of the demo plant's thread.
import { parentPort } from "node:worker_threads";
import { SystemClock } from "../src/base/clock";
import { DEMO_BAUD, DEMO_PLANT } from "./demo";
import { loadPlant } from "./plant";
import { Segment } from "./profibus/segment";
import { serveTcp } from "./profibus/serve";

const clock = new SystemClock();
void loadPlant(DEMO_PLANT)
  .then(({ profibus }) => serveTcp(new Segment(profibus.stations, DEMO_BAUD, clock), clock, "127.0.0.1:0"))
  .then(({ name }) => parentPort?.postMessage(name));
