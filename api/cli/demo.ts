import type { Frame } from "../../frame/frame";
import { demoDescriptionFiles, type DemoPorts } from "../../sim/demo";
import { readUserFile } from "../../src/base/files";
import { BUS_DTMS, demoSettings, type BusKind } from "./bus-settings";

export const DEMO_PROJECT = "demo";
export const DEMO_BUSES: Record<BusKind, string> = { profibus: "dp1", profinet: "pn1", hse: "hse1" };

export async function addFiles(frame: Frame, paths: readonly string[]): Promise<void> {
  for (const path of paths) await frame.catalogue.add(readUserFile(path), path);
}

/** What a user has done to the project stays. Only the ports are new at each start. */
export async function setUpDemo(frame: Frame, ports: DemoPorts): Promise<void> {
  await addFiles(frame, demoDescriptionFiles());
  const project =
    frame.projects.find(DEMO_PROJECT) ?? (await frame.projects.create({ id: DEMO_PROJECT, name: "Demo plant" }));
  const moved = {
    profibus: { serial: null, tcp: ports.profibus },
    profinet: { ethernet: null, tcp: ports.profinet },
    hse: { hosts: ports.hse },
  };
  for (const [kind, id] of Object.entries(DEMO_BUSES) as [BusKind, string][]) {
    if (project.topology.find(id)) await frame.node(DEMO_PROJECT, id).update({ settings: moved[kind] });
    else
      await frame.createNode(DEMO_PROJECT, {
        id,
        dtm: BUS_DTMS[kind],
        settings: { ...demoSettings(kind, ports), access: "write" },
      });
  }
}
