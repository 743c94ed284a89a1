import { once } from "node:events";
import { readdirSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { packagePath } from "../src/base/package";
import type { Served } from "./profibus/serve";

export const DEMO_PLANT = packagePath("sim/demo/plant.yaml");
export const DEMO_BAUD = 500_000;

export function demoGsdFiles(): string[] {
  return readdirSync(packagePath("sim/demo"))
    .filter((name) => name.endsWith(".gsd"))
    .map((name) => packagePath("sim/demo", name));
}

/** Serves the demo plant on a loopback port. It has a thread of its own, so that the frame's load is not its delay. */
export async function startDemoPlant(): Promise<Served> {
  const worker = new Worker(packagePath("dist/sim/demo-thread.js"), {
    resourceLimits: { maxYoungGenerationSizeMb: 4 },
  });
  const [name] = (await once(worker, "message")) as [string];
  return {
    name,
    async close() {
      await worker.terminate();
    },
  };
}
