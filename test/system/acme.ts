import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../support/cleanup";
import { fieldframe } from "../support/processes";

export const UNREGISTERED = join(__dirname, "acme-bus.mjs");
const PORT = { name: "acme", value: "file", description: "Acme: the plant" };
export const START = { 5: { 0: "00", 1: "0a", 2: "14" }, 200: { 0: "01", 1: "0a", 2: "14" } };

/** A fresh plant, and a module that registers its bus for the command line. */
export function acme(more = {}) {
  const folder = scratchFolder();
  const [path, module] = [join(folder, "plant.json"), join(folder, "acme.mjs")];
  const commandLine = JSON.stringify([{ name: "acme", dtm: "acme-bus", ports: [PORT], ...more }]);
  writeFileSync(path, JSON.stringify(START));
  writeFileSync(module, `import bus from "${UNREGISTERED}"; export default { ...bus, commandLine: ${commandLine} };`);
  const flags = ["--acme", path, "--dtm", module];
  return {
    ...{ folder, path, module, flags },
    plant: () => JSON.parse(readFileSync(path, "utf8")),
    run: (command, ...args) => fieldframe(command, ...flags, ...args),
  };
}

export const set = (name, value) => ["--parameter", name, "--value", value];
