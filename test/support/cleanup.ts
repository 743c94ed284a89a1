import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const tasks = [];

/** Runs after the present test, the last one first. */
export function afterTest(task) {
  tasks.push(task);
}

export async function cleanUp() {
  const failures = [];
  for (const task of tasks.splice(0).reverse()) await (async () => task())().catch((error) => failures.push(error));
  if (failures.length > 0) throw failures[0];
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "fieldframe-"));
  afterTest(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
