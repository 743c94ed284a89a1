import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { slavesFor } from "../../sim/demo-plc";
import { plantFromTraffic } from "../../sim/plant/from-traffic";
import { loadPlant } from "../../sim/plant/load";
import { Observer } from "../../src/profibus/monitor/observer";
import { scratchFolder } from "../support/cleanup";
import { containing, hex, IO_MODULES, named, REMOTE_IO, TRANSMITTER, VALVES } from "../support/files";
import { ms2Target, virtualPlant } from "../support/plant";
import { ok, refused, startService } from "../support/service";

const STATIONS = [
  { address: 3, gsd: VALVES },
  {
    address: 5,
    gsd: REMOTE_IO,
    modules: IO_MODULES,
    inputs: hex("01 12 34 00 00"),
    identity: { serialNumber: "RIO-1", tag: "Cabinet 1" },
  },
  { address: 20, gsd: TRANSMITTER, measurement: { value: 25.5 } },
];
const SLAVES = slavesFor(STATIONS, { baud: 500_000, address: 1 }, 20_000, 1000);

/** A PLC with its slaves, and the bus `dp`, which listens from before their start or from after it. */
async function behindPlc({ late = false, baud = 500_000 } = {}) {
  const plant = virtualPlant(STATIONS);
  const service = await startService({ plant, adapter: plant.bus.adapter({ heedsRate: true, latencyMs: 2 }) });
  const plc = plant.master({ address: 1, hsa: 4 }).line;
  const listen = () => service.addBus({ access: "listen", baud });
  if (!late) await listen();
  await plc.setMode("operate", SLAVES);
  await plant.wait(300);
  if (late) await listen();
  await plant.wait(1200);
  const spoken = () => plant.bus.log.filter(({ adapter }) => adapter === service.adapter);
  const heard = async (address) =>
    (await ok(service.get("dp/traffic?records=true"))).stations.find((each) => each.address === address);
  const addIo = async (modules = IO_MODULES) =>
    service.addNode({
      id: "io",
      parent: "dp",
      address: 5,
      deviceType: await service.demoType("DEMOFF02.gsd"),
      configuration: { modules },
    });
  return { ...service, plc, spoken, heard, addIo };
}

test("a scan adopts what was heard, with its modules, and values are typed and say their age; nothing is sent", async () => {
  const { demoType, scan, get, plc, wait, spoken } = await behindPlc();
  for (const name of ["DEMOFF02.gsd", "DEMOFF03.gsd"]) await demoType(name);
  const { result } = await scan({ adopt: true });
  expect(result).toMatchObject({
    masters: [1],
    stations: [3, 5, 20].map((address) => ({ node: `dp-${address}`, master: 1, ageMs: expect.any(Number) })),
  });
  expect(await ok(get("dp-5/configuration"))).toMatchObject({ active: false, modules: IO_MODULES });
  await plc.setOutputs(5, hex("80 00 07 00 00"));
  await wait(100);

  const { items } = await ok(get("dp-5/values"));
  expect(items.filter(({ value }) => value).map(({ id, value }) => `${id} ${value}`)).toEqual([
    "1.in.0 1",
    "3.in.0 4660",
    "2.out.0 128",
    "4.out.0 7",
  ]);
  expect(items.every(({ ageMs, assumedLayout }) => ageMs <= 25 && !assumedLayout)).toBe(true);
  expect((await ok(get("dp-20/values"))).items[0]).toMatchObject({ value: 25.5, status: { quality: "good" } });
  expect(await ok(get("dp-3/io"))).toMatchObject({ state: "dataExchange", outputs: "0000", ageMs: expect.any(Number) });
  expect(await ok(get("dp-20/diagnosis"))).toMatchObject({ ne107: "good", master: 1, ageMs: expect.any(Number) });
  expect(await ok(get("dp-5/identification"))).toMatchObject({ identNumber: 0xff02, kind: "DP" });
  expect(spoken()).toEqual([]);
});

test("the rate is found from a wrong setting, and found again after an unplugged adapter", async () => {
  const { get, wait, adapter, spoken } = await behindPlc({ late: true, baud: 9600 });
  const expected = {
    baud: 500_000,
    searching: false,
    masters: [{ address: 1, mode: "operate" }],
    stations: Array(3).fill({ state: "dataExchange" }),
  };
  await wait(3000);
  expect(await ok(get("dp/traffic"))).toMatchObject(expected);
  adapter.unplug();
  await refused(get("dp/traffic"), 503, "port.missing");
  expect(await ok(get("dp/status"))).toMatchObject({ state: "portClosed", warnings: [containing("unplugged")] });
  adapter.plugIn();
  await wait(5000);
  expect([await ok(get("dp/traffic")), spoken()]).toMatchObject([expected, []]);
});

test("cycle time, retries and drop-outs are counted for each station, and changes are events", async () => {
  const { heard, station, wait, get, events, addIo } = await behindPlc();
  await addIo();
  expect((await heard(5)).cycleTimeUs).toBeCloseTo(20_000, -4);
  station(5).slave.io.source = hex("01 00 2a 00 00");
  await wait(300);
  expect(events).toContainEqual(
    expect.objectContaining({ type: "channel.value", node: "io", channel: "3.in.0", value: 42 }),
  );

  station(5).faults.silent = true;
  await wait(300);
  expect([await heard(5), await heard(3)]).toMatchObject([
    { state: "absent", dropOuts: 1, node: "io" },
    { retries: 0, dropOuts: 0 },
  ]);
  expect((await heard(5)).retries).toBeGreaterThan(0);
  expect(await ok(get("io/io"))).toEqual({ state: "absent", reason: expect.any(String), ageMs: expect.any(Number) });
  await refused(get("io/channels/3.in.0/value"), 504, "station.silent");
  expect(events.findLast(({ type }) => type === "station.state")).toMatchObject({ node: "io", state: "absent" });

  Object.assign(station(5).faults, { silent: false, extDiag: hex("42 04") });
  await wait(2000);
  expect(await heard(5)).toMatchObject({ state: "dataExchange", dropOuts: 1 });
  expect(events.findLast(({ type }) => type === "diagnosis.changed").flags).toContain("extDiag");
  expect((await get("/metrics")).text).toMatch(/^fieldframe_station_drop_outs_total{.*station="5"} 1$/m);
});

test("joined late, it says what it has not heard, and what it assumes", async () => {
  const { addIo, get, put } = await behindPlc({ late: true });
  await addIo();
  await refused(get("io/diagnosis"), 409, "station.notHeard");
  expect(await ok(get("io/channels/3.in.0/value"))).toMatchObject({ value: 0x1234, assumedLayout: true });
  await ok(put("io/configuration", { modules: named("8 DI", "2 AI") }));
  await refused(get("io/channels/2.in.0/value"), 409, "station.notHeard");
});

test("a node with the same lengths in another order gets no value, as an answer or as an event", async () => {
  const { addIo, get, station, wait, events } = await behindPlc();
  await addIo(named("2 AI", "8 DO", "8 DI", "2 AO"));
  station(5).slave.io.source = hex("01 00 2a 00 00");
  await wait(300);
  await refused(get("io/values"), 422, "configuration.invalid");
  expect(events.filter(({ type }) => type === "channel.value")).toEqual([]);
});

test("the telegrams can be followed with a cursor, and filtered", async () => {
  const { get, wait } = await behindPlc();
  expect((await ok(get("dp/telegrams?station=3&service=chk_cfg"))).items).toMatchObject([
    { kind: "request", source: 1, destination: 3, text: "21 11" },
    { kind: "reply", source: 3, bytes: "e5" },
  ]);
  const { next } = await ok(get("dp/telegrams?limit=1"));
  await wait(50);
  expect((await ok(get(`dp/telegrams?cursor=${next}&limit=2`))).items.map(({ id }) => id - next)).toEqual([1, 2]);
  await refused(get("dp/telegrams?service=Nothing"), 400, "request.invalid");
});

test("another master's records are heard, and all that was heard becomes a plant that the same PLC can run", async () => {
  const { plc, heard, addIo, get, clock, bus } = await behindPlc();
  await addIo();
  const { id } = await plc.ms2Initiate(ms2Target(5));
  for (const call of ["0800fde8", "0800fde9"]) {
    await plc.ms2Request(id, { service: "write", slot: 0, index: 255, data: hex(call) });
    await plc.ms2Request(id, { service: "read", slot: 0, index: 255, length: 240 });
  }
  await plc.ms2Request(id, { service: "write", slot: 0, index: 1, data: hex("0a0b0c0d") });
  await plc.ms2Request(id, { service: "read", slot: 9, index: 9, length: 4 });
  await clock.advance(10_000);
  expect((await heard(5)).records).toMatchObject([
    ...[{ imIndex: 65000 }, { imIndex: 65001 }, { service: "write", slot: 0, index: 1, data: "0a0b0c0d" }],
    { service: "read", slot: 9, errorCode: containing(/^80b/) },
  ]);
  expect(await ok(get("io/identification"))).toMatchObject({ kind: "IM", serialNumber: "RIO-1", tag: "Cabinet 1" });

  const observer = new Observer();
  for (const { telegram, bytes, startUs } of bus.log) observer.hear({ telegram, bytes, suspect: false }, startUs);
  const folder = scratchFolder();
  for (const [name, text] of plantFromTraffic(500_000, observer.list(clock.nowUs(), true).stations).files)
    writeFileSync(join(folder, name), text);
  const copy = virtualPlant(loadPlant(join(folder, "plant.yaml")).profibus.stations);
  const { line } = copy.master({ address: 1 });
  await line.setMode("operate", SLAVES);
  expect(await line.slaves()).toMatchObject([
    { state: "dataExchange" },
    { inputs: hex("01 12 34 00 00") },
    { inputs: hex("41cc0000 80") },
  ]);
  const again = await line.ms2Initiate(ms2Target(5));
  expect(await line.ms2Request(again.id, { service: "read", slot: 0, index: 1, length: 4 })).toEqual({
    data: hex("0a0b0c0d"),
  });
});
