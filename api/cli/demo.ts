import type { Frame } from "../../frame/frame";
import type { Settings } from "../../frame/sdk";
import { DEMO_BAUD, demoGsdFiles } from "../../sim/demo";
import { readUserFile } from "../../src/base/files";

export const DEMO_PROJECT = "demo";
export const DEMO_BUS = "dp1";

/** A slot time of 10 ms keeps a scan short; the repeats make up for a busy machine. */
export function demoSettings(tcp: string): Settings {
  return { tcp, baud: DEMO_BAUD, slotTime: 5000, retries: 5 };
}

export async function addFiles(frame: Frame, paths: readonly string[]): Promise<void> {
  for (const path of paths) await frame.catalogue.add(readUserFile(path), path);
}

/** What a user has done to the project stays. Only the port is new at each start. */
export async function setUpDemo(frame: Frame, tcp: string): Promise<void> {
  await addFiles(frame, demoGsdFiles());
  const project =
    frame.projects.find(DEMO_PROJECT) ?? (await frame.projects.create({ id: DEMO_PROJECT, name: "Demo plant" }));
  if (project.topology.find(DEMO_BUS))
    await frame.node(DEMO_PROJECT, DEMO_BUS).update({ settings: { serial: null, tcp } });
  else {
    const settings = { ...demoSettings(tcp), access: "write" };
    await frame.createNode(DEMO_PROJECT, { id: DEMO_BUS, dtm: "profibus-master", settings });
  }
}
