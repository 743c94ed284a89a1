import { slavesFor } from "../../sim/demo-plc";
import { ErrorCode1 } from "../../src/profibus/dpv1/error-codes";
import { transmitter, withDevices } from "../support/devices";
import { hex, IO_MODULES, REMOTE_IO } from "../support/files";
import { virtualPlant } from "../support/plant";
import { ok, startService } from "../support/service";

const IO = { address: 5, gsd: REMOTE_IO, modules: IO_MODULES };

async function watched(service) {
  await service.clock.run(service.frame.health.start({ seconds: 2, keepDays: 90 }));
  await service.wait(4000);
  const health = async () => (await ok(service.get("/v1/projects/default/health"))).items.map(({ ne107 }) => ne107);
  return { ...service, health };
}

test("a PA device whose blocks answer busy is not good", async () => {
  const { health, station, wait, get } = await watched(await withDevices("profibus-pa", [transmitter(20)]));
  expect(await health()).toEqual(["good"]);
  station(20).records.read = () => ErrorCode1.resourceBusy;
  await wait(15_000);
  expect([await health(), (await ok(get("d20/diagnosis"))).ne107]).toEqual([["unknown"], "unknown"]);
});

test("a listened line that falls silent leaves no health, state or value standing", async () => {
  const plant = virtualPlant([IO]);
  const service = await startService({ plant, adapter: plant.bus.adapter({ heedsRate: true, latencyMs: 2 }) });
  await service.addBus({ access: "listen" });
  const deviceType = await service.demoType("DEMOFF02.gsd");
  await service.addNode({ id: "io", parent: "dp", address: 5, deviceType, configuration: { modules: IO_MODULES } });
  const plc = plant.master({ address: 1, hsa: 4 });
  await plc.line.setMode("operate", slavesFor([IO], { baud: 500_000, address: 1 }, 20_000, 1000));
  const { health, wait, get } = await watched(service);
  expect([await health(), (await ok(get("dp"))).state]).toEqual([["good"], "online"]);
  plc.adapter.unplug();
  await wait(8000);
  expect([await health(), (await ok(get("dp"))).state]).toEqual([["unknown"], "communicationSet"]);
  expect([(await ok(get("io/io"))).inputs, (await ok(get("io/diagnosis"))).ne107]).toEqual([undefined, "unknown"]);
});

test.each([
  ["its setting", ({ patch }) => ok(patch("dp", { settings: { serial: null } }))],
  ["its adapter", ({ adapter }) => adapter.unplug()],
])("a bus that loses %s has no good device, from that moment on", async (_, lose) => {
  const service = await watched(await withDevices("profibus-gsd", [IO]));
  expect(await service.health()).toEqual(["good"]);
  await lose(service);
  await service.wait(10);
  expect([await service.health(), (await ok(service.get("d5"))).state]).toEqual([["unknown"], "communicationSet"]);
  await service.wait(10_000);
  expect(await service.health()).toEqual(["unknown"]);
});

test("a node that is made anew, or moved, does not have the old one's health", async () => {
  const service = await withDevices("profibus-gsd", [IO]);
  service.station(5).faults.extDiag = hex("42 04 82 41 a6");
  const { health, remove, addNode, patch, station, wait } = await watched(service);
  expect(await health()).toEqual(["failure"]);
  await ok(remove("d5"));
  await addNode({ id: "d5", parent: "dp", address: 5 });
  expect(await health()).toEqual([]);
  station(5).faults.extDiag = undefined;
  await wait(5000);
  expect(await health()).toEqual(["good"]);
  await ok(patch("d5", { address: 6 }));
  expect(await health()).toEqual(["unknown"]);
});
