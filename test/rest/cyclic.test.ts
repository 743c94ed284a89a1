import { scratchFolder } from "../support/cleanup";
import { containing, hex, IO_MODULES, named, REMOTE_IO, VALVES } from "../support/files";
import { changesASlave } from "../support/plant";
import { ok, refused, startService } from "../support/service";

async function withSlaves({ mode = "operate", settings = {}, ...options } = {}) {
  const stations = [
    { address: 3, gsd: VALVES },
    { address: 5, gsd: REMOTE_IO, modules: IO_MODULES },
    { address: 7, gsd: VALVES },
  ];
  const service = await startService({ stations, ...options });
  const [valves, io] = [await service.demoType("DEMOFF01.gsd"), await service.demoType("DEMOFF02.gsd")];
  await service.addBus({ masterClass: 1, access: "write", ...settings });
  await service.addNode({ id: "valves", parent: "dp", address: 3, deviceType: valves });
  await service.addNode({ id: "io", parent: "dp", address: 5, deviceType: io, configuration: { modules: IO_MODULES } });
  expect(await ok(service.put("dp/mode", { mode }))).toEqual({ mode });
  return { ...service, valves };
}

test("outputs go out in operate, inputs come back, and stop clears and releases", async () => {
  const { get, put, wait, station, audit } = await withSlaves();
  await ok(put("valves/io", { outputs: "A5 01" }));
  await wait(10);
  expect(await ok(get("valves/io"))).toEqual({ state: "dataExchange", inputs: "a501", outputs: "a501" });
  expect((await ok(get("valves"))).state).toBe("online");
  await refused(put("valves/io", { outputs: "a5" }), 422, "value.invalid");

  await ok(put("dp/mode", { mode: "stop" }));
  expect([station(3).slave.phase, station(3).slave.io.outputs]).toEqual(["waitPrm", hex("0000")]);
  expect(await ok(get("valves/io"))).toEqual({ state: "notInDataExchange", reason: containing('"stop"') });
  await refused(put("valves/io", { outputs: "a501" }), 409, "station.notInDataExchange");
  expect((await audit()).map(({ action }) => action)).toEqual(["SetMode", "WriteOutputData", "SetMode"]);
});

test("a class 2 master has no modes", async () => {
  const { put } = await withSlaves({ mode: "stop", settings: { masterClass: 2 } });
  await refused(put("dp/mode", { mode: "clear" }), 409, "mode.refused");
});

test("a start that fails leaves the master in stop, also when the port comes back", async () => {
  const { put, get, adapter, wait, sent } = await withSlaves({ mode: "stop" });
  adapter.unplug();
  await refused(put("dp/mode", { mode: "operate" }), 503, "port.missing");
  adapter.plugIn();
  await wait(5000);
  expect([await ok(get("dp/mode")), sent(changesASlave)]).toEqual([{ mode: "stop" }, []]);
});

test("a stop that overtakes a start wins", async () => {
  const { frame, clock, get, station, wait } = await withSlaves({ mode: "stop" });
  const bus = frame.node("default", "dp");
  const start = bus.setMode("operate");
  await wait(100);
  await clock.run(Promise.all([start, bus.setMode("stop")]));
  await wait(2000);
  expect([await ok(get("dp/mode")), station(3).slave.phase]).toEqual([{ mode: "stop" }, "waitPrm"]);
});

test("Cfg_Fault is named, with Get_Cfg beside what was sent; the slave is mended while the others run on", async () => {
  const { get, put, wait, station } = await withSlaves({ mode: "stop" });
  await ok(put("io/configuration", { modules: named("8 DI", "2 AI") }));
  await ok(put("dp/mode", { mode: "clear" }));
  const sides = {
    configured: { cfgData: "1042c10303", modules: ["8 DI", "2 AI"] },
    actual: { modules: ["8 DI", "8 DO", "2 AI", "2 AO"] },
  };
  expect(await ok(get("io/io"))).toMatchObject({
    state: "cfgFault",
    reason: containing(/Cfg_Fault.*Get_Cfg gives: "8 DI", "8 DO"/),
    ...sides,
  });
  expect(await ok(get("io/diagnosis"))).toMatchObject({
    ne107: "failure",
    flags: expect.arrayContaining(["cfgFault"]),
    ...sides,
  });

  await ok(put("io/configuration", (await ok(get("io/configuration/proposal"))).configuration));
  await wait(50);
  expect((await ok(get("io/io"))).state).toBe("dataExchange");
  expect(station(3).slave.counts.startUps).toBe(1);
});

test("what is in data exchange is changed only offline", async () => {
  const { get, put, patch, remove, station, wait } = await withSlaves();
  const changes = [
    () => put("valves/configuration", { watchdogMs: 500 }),
    () => patch("valves", { address: 4 }),
    () => remove("valves"),
    () => remove("dp"),
    () => patch("dp", { settings: { access: "read" } }),
  ];
  for (const change of changes) await refused(change(), 409, "node.online");
  const { bmcp } = await ok(get("valves/bmcp"));
  await refused(put("valves/bmcp", { bmcp: bmcp.replace("b81e01", "b82801") }), 409, "node.online");
  await ok(patch("valves", { tag: "still allowed" }));
  await ok(put("valves/configuration", { active: false }));
  await wait(50);
  expect([station(3).slave.phase, station(5).slave.counts.startUps]).toEqual(["waitPrm", 1]);
  await ok(remove("valves"));
});

test("a new slave is started while the others run, and an adopted one is not", async () => {
  const { scan, put, wait, station } = await withSlaves();
  await scan({ adopt: true });
  await wait(1000);
  expect(station(7).slave.counts.startUps).toBe(0);
  await ok(put("dp-7/configuration", {}));
  await wait(50);
  expect([3, 5, 7].map((address) => station(address).slave.counts)).toMatchObject(
    Array(3).fill({ startUps: 1, watchdogExpiries: 0 }),
  );
});

test("with an adapter's long slot time, twenty slaves that lose power do not trip the last one's watchdog", async () => {
  const addresses = Array.from({ length: 21 }, (_, step) => 10 + step);
  const { addBus, addNode, demoType, put, station, wait } = await startService({
    stations: addresses.map((address) => ({ address, gsd: VALVES })),
  });
  const deviceType = await demoType("DEMOFF01.gsd");
  await addBus({ masterClass: 1, access: "write", slotTime: undefined });
  for (const address of addresses) await addNode({ parent: "dp", address, deviceType });
  await ok(put("dp/mode", { mode: "operate" }));
  for (const address of addresses.slice(1)) station(address).faults.silent = true;
  await wait(5000);
  expect(station(10).slave.counts).toMatchObject({ startUps: 1, watchdogExpiries: 0 });
});

test("records go over MS1 in data exchange, and over MS2 afterwards", async () => {
  const { get, put, sent } = await withSlaves();
  await ok(put("io/records/0/1", { data: "01020304" }));
  expect((await ok(get("io/identification"))).kind).toBe("IM");
  expect(new Set(sent(({ data }) => [0x5e, 0x5f].includes(data?.[0])).map(({ dsap }) => dsap))).toEqual(new Set([51]));
  await ok(put("dp/mode", { mode: "stop" }));
  expect(await ok(get("io/records/0/1"))).toEqual({ data: "01020304" });
});

test("an alarm and a diagnosis become events in words, and the acknowledgement is audited", async () => {
  const { station, wait, events, audit } = await withSlaves();
  station(5).slave.raiseAlarm(2, 3, hex("01"));
  station(3).faults.extDiag = hex("02 01");
  await wait(100);
  expect(events.filter(({ type }) => type === "alarm")).toMatchObject([
    { node: "io", slot: 3, messages: [{ module: "2 AI" }, { text: "Limit reached" }] },
  ]);
  expect(events.findLast(({ type, node }) => type === "diagnosis.changed" && node === "valves")).toMatchObject({
    ne107: "failure",
    messages: [{ text: "Valve supply too low" }],
  });
  expect([station(5).slave.counts.alarmsAcknowledged, (await audit()).at(-1)]).toMatchObject([
    1,
    { action: "AlarmAck", outcome: "done" },
  ]);
});

test("Freeze reaches the slaves", async () => {
  const { post, station, wait } = await withSlaves();
  await ok(post("dp/global-control", { command: "freeze" }));
  await wait(5);
  expect(station(3).slave.io.frozen).toBe(true);
});

test("when the port is lost the mode is clear, inputs are not shown, and the device is not online", async () => {
  const { get, put, adapter, wait, station } = await withSlaves();
  await ok(put("valves/io", { outputs: "ffff" }));
  adapter.unplug();
  await wait(100);
  expect([await ok(get("dp/mode")), await ok(get("valves/io"))]).toEqual([
    { mode: "clear" },
    { state: "absent", reason: expect.any(String), outputs: "0000" },
  ]);
  expect((await ok(get("valves"))).state).toBe("communicationSet");
  adapter.plugIn();
  await wait(3000);
  await ok(put("dp/mode", { mode: "operate" }));
  await wait(10);
  expect([station(3).slave.phase, station(3).slave.io.outputs]).toEqual(["dataExchange", hex("0000")]);
});

test.each(["stop", "clear"])(
  "after a restart of the service with startMode %s, that is the mode",
  async (startMode) => {
    const folder = scratchFolder();
    const first = await withSlaves({ folder, settings: { startMode } });
    await ok(first.put("valves/io", { outputs: "ffff" }));
    await first.close();
    expect([first.station(3).slave.phase, first.station(3).slave.io.outputs]).toEqual(["waitPrm", hex("0000")]);

    const { get, wait, station } = await startService({ folder, plant: first.plant });
    await wait(3000);
    expect(await ok(get("dp/mode"))).toEqual({ mode: startMode });
    expect([station(3).slave.phase, station(3).slave.io.outputs]).toEqual([
      startMode === "stop" ? "waitPrm" : "dataExchange",
      hex("0000"),
    ]);
  },
);
