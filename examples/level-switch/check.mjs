// node --test examples/level-switch/check.mjs
import assert from "node:assert/strict";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { Kit } from "fieldframe/kit";
import levelSwitch from "./dtm.mjs";

test("the level switch keeps the contract, and its delay goes out with the check byte", async (t) => {
  const kit = await Kit.start({ modules: [levelSwitch], plant: fileURLToPath(new URL("plant.yaml", import.meta.url)) });
  t.after(() => kit.close());
  assert.equal((await kit.scan()).stations[0].matches[0].dtm, "example-level-switch");
  assert.deepEqual(await kit.check("dp-8"), []);
  assert.equal((await kit.read("dp-8")).DELAY.value, 2.5);
  await kit.write("dp-8", { DELAY: 30 });
  assert.equal(Buffer.from(kit.segment.station(8).records.find(1, 10).read()).toString("hex"), "012cd2");
});
