import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";

export const SHARED_DATA = join(__dirname, "../../../shared/data");

function needing(present, what) {
  return (name, suite) => (present() ? describe(name, suite) : describe.skip(`${name} (needs ${what})`, suite));
}

export const describeWithData = needing(() => existsSync(SHARED_DATA), "the vendors' files in ../shared/data");
export const describeWithProgram = (programs, name, suite) =>
  needing(() => programs.every((program) => !spawnSync(program, ["-V"]).error), programs.join(", "))(name, suite);
export const describeWithSocat = (name, suite) => describeWithProgram(["socat"], name, suite);
