import { join } from "node:path";
import { ROOT, runNode } from "../support/processes";

const fuzz = (...args) => runNode(join(ROOT, "test/fuzz/run.js"), args);

test("every target takes a few generated inputs, and accepts at least one", async () => {
  const known = /There are (.*)\./.exec((await fuzz("nothing")).stderr)[1].split(", ");
  const { code, stdout } = await fuzz("--seed", 1, "--runs", 5);
  expect(stdout).not.toContain("FAILED");
  const accepting = [...stdout.matchAll(/^(\S+) +5 tried +[1-9]\d* accepted/gm)].map(([, name]) => name);
  expect([code, accepting]).toEqual([0, known]);
});
