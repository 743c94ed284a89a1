import { once } from "node:events";
import { readdirSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { packagePath } from "../src/base/package";

export const DEMO_PLANT = packagePath("sim/demo/plant.yaml");
export const DEMO_BAUD = 500_000;

/** Each is `host:port`. */
export interface DemoPorts {
  profibus: string;
  profinet: string;
  hse: string[];
}

export function demoDescriptionFiles(): string[] {
  return readdirSync(packagePath("sim/demo"))
    .filter((name) => !name.endsWith(".yaml"))
    .map((name) => packagePath("sim/demo", name));
}

/** Serves the demo plant on loopback ports. It has a thread of its own, so that the frame's load is not its delay. */
export async function startDemoPlant(): Promise<DemoPorts & { close(): Promise<void> }> {
  const worker = new Worker(packagePath("dist/sim/demo-thread.js"), {
    resourceLimits: { maxYoungGenerationSizeMb: 4 },
  });
  const [ports] = (await once(worker, "message")) as [DemoPorts];
  return {
    ...ports,
    async close() {
      await worker.terminate();
    },
  };
}
