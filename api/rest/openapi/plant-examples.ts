import type { HealthChange, NodeHealth } from "../../../frame/health";
import type { Job } from "../../../frame/jobs";
import type { Inventory, InventoryRequest } from "../../../frame/scans";
import type { EdgeInfo } from "../../../schemas/edge";
import type { Telegrams, Traffic } from "../../../schemas/traffic";

export function plantExamples(job: Omit<Job, "result">): Record<string, unknown> {
  const time = job.started;
  const health = { node: "dp1-6", ne107: "failure" as const, messages: ["Line break"] };
  const inputs = { data: "01", ageMs: 3 };
  const silent = { code: "edge.unreachable", detail: 'The edge "hall-2" has not been heard.' };
  return {
    EdgeInfo: {
      ...{ name: "hall-1", state: "online", version: "0.1.0", access: "read" },
      ...{ ports: [{ kind: "serial", name: "/dev/ttyUSB0" }], lastHeard: time },
    } satisfies EdgeInfo,
    HealthChange: { time, ...health, previous: "good" } satisfies HealthChange,
    InventoryRequest: { adopt: true } satisfies InventoryRequest,
    Job_Inventory_: {
      ...{ ...job, kind: "inventory", node: "" },
      result: { buses: [{ node: "dp2", edge: "hall-2", error: silent }], failed: 1 },
    } satisfies Job<Inventory>,
    NodeHealth: { ...health, since: time, checked: time } satisfies NodeHealth,
    Telegrams: {
      items: [
        {
          id: 7,
          time,
          kind: "request",
          source: 2,
          destination: 8,
          service: "FDL_Status",
          text: "",
          bytes: "100802495316",
        },
      ],
      next: "7",
    } satisfies Telegrams,
    Traffic: {
      ...{ baud: 500_000, searching: false, listenedMs: 60_000, masters: [{ address: 2, mode: "operate", ageMs: 1 }] },
      stations: [
        {
          address: 5,
          state: "dataExchange",
          ageMs: 3,
          inputs,
          cycleTimeUs: 4200,
          exchanges: 14_285,
          retries: 2,
          dropOuts: 0,
        },
      ],
    } satisfies Traffic,
  };
}
