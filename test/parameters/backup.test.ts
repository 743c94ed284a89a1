import { scratchFolder } from "../support/cleanup";
import { AI, PB, record, transmitter, withDevices } from "../support/devices";
import { containing, POSITIONER, REMOTE_IO, toHex, VALVES } from "../support/files";
import { ok, refused, startService } from "../support/service";

const pa = (stations, settings = {}, options = {}) => withDevices("profibus-pa", stations, settings, options);
const blank = (more = {}) => transmitter(126, { identity: { serialNumber: "NEW" }, ...more });

test("a whole bus is uploaded with read access, with progress and a result for each device", async () => {
  const stations = [{ address: 3, gsd: VALVES }, { address: 5, gsd: REMOTE_IO }, transmitter(20), transmitter(21)];
  const { addBus, scan, job, station, events, writes, audit, post } = await startService({ stations });
  await addBus();
  await scan({ adopt: true });
  station(21).faults.silent = true;
  const { id, state, result } = await job("dp/upload");
  expect([state, result.failed]).toEqual(["done", 1]);
  expect(result.devices).toMatchObject([
    { node: "dp-3", state: "skipped", notes: [containing("no DPV1")] },
    { node: "dp-5", state: "done", snapshot: 1, identity: { identNumber: 0xff02, serialNumber: "SIM-0005" } },
    { node: "dp-20", state: "done", snapshot: 1 },
    { node: "dp-21", state: "failed", error: { code: "station.silent" } },
  ]);
  expect(events.filter((event) => event.job === id && event.type === "job.progress").length).toBeGreaterThan(10);
  expect(await job("dp-21/upload")).toMatchObject({ state: "failed", error: { code: "station.silent" } });
  await refused(post("dp/download"), 403, "access.denied");
  expect([writes(), await audit()]).toEqual([[], []]);
});

test("compare lists configuration only, and always reads the device", async () => {
  const { job, poke, wait, station } = await pa([transmitter(20, { measurement: { swing: 5 } }), transmitter(21)]);
  await job("dp/upload");
  await wait(7000);
  poke(20, 1, 21, "10");
  poke(20, 1, 50, "80 42480000 01");
  // Without ST_REV moving.
  station(21).pa.preset(record(1, 39, "42a00000"));
  const { differences, devices } = (await job("dp/compare")).result;
  expect(differences).toEqual([{ node: "d21", id: `${AI}.HI_LIM`, offline: 90, device: 80, unit: "°C" }]);
  expect(devices[0].leftAlone.map(({ id }) => id.split(".")[2])).toEqual([
    "TARGET_MODE",
    "SIMULATE",
    "SIMULATE",
    "SIMULATE",
  ]);
  expect((await job("d20/compare", { include: ["TARGET_MODE"] })).result.differences).toMatchObject([
    { offline: 8, device: 16 },
  ]);
});

test("a second upload reads a fifth or less, and misses no change", async () => {
  const { job, reads, forget, poke, get, write, station } = await pa([
    transmitter(20),
    { address: 21, gsd: POSITIONER },
  ]);
  const count = async (node, body = {}) => (forget(), await job(`${node}/upload`, body), reads().length);
  for (const node of ["d20", "d21"]) {
    const first = await count(node);
    expect(await count(node)).toBeLessThanOrEqual(first / 5);
    expect(await count(node, { full: true })).toBe(first);
    expect(await ok(get(`${node}/snapshots/1/compare/2`))).toEqual({ differences: [] });
  }
  poke(20, 1, 39, "42a00000");
  poke(20, 0, 39, "00");
  await ok(write("d21", { "IM1.TAG_LOCATION": "Hall 2" }));
  await job("dp/upload");
  expect((await ok(get("d20/snapshots/3/compare/4"))).differences).toEqual([
    { id: `${PB}.LOCAL_OP_ENA`, from: 1, to: 0 },
    { id: `${AI}.HI_LIM`, from: 90, to: 80 },
  ]);
  expect((await ok(get("d21/snapshots/3/compare/4"))).differences).toEqual([
    { id: "IM1.TAG_LOCATION", from: "", to: "Hall 2" },
  ]);
  // Another device, with the same counters.
  for (const change of [record(0, 28, toHex(Buffer.from("OTHER".padEnd(16)))), record(1, 41, "00000000")])
    station(20).pa.preset(change);
  expect((await job("d20/upload")).result.devices).toMatchObject([
    { reused: 0, notes: [containing("another device")] },
  ]);
  expect((await ok(get(`d20/parameters/${AI}.LO_LIM`))).value).toBe(0);
});

test("snapshots are listed, kept over a restart, restored and deleted", async () => {
  const folder = scratchFolder();
  const first = await pa([transmitter(20)], {}, { folder });
  await first.job("d20/upload");
  first.poke(20, 1, 39, "42a00000");
  await first.job("d20/upload");
  await first.close();
  const { get, job, remove, post, addNode } = await startService({ folder, plant: first.plant });
  expect(await ok(get("d20/snapshots?limit=1"))).toMatchObject({ items: [{ id: 2, dtm: "profibus-pa" }], next: "2" });
  const { parameters } = await ok(get("d20/snapshots/1"));
  expect(parameters.filter(({ kind }) => kind === "dynamic" || kind === "command")).toEqual([]);
  expect((await job("d20/download", { snapshot: 1 })).result.devices[0].written).toEqual([
    { id: `${AI}.HI_LIM`, from: 80, to: 90 },
  ]);
  expect((await job("d20/compare")).result.differences).toEqual([]);
  expect((await job("dp/compare", { snapshot: "latest" })).result.differences).toMatchObject([
    { offline: 80, device: 90 },
  ]);
  await ok(remove("d20/snapshots/1"));
  await refused(post("d20/download", { snapshot: 1 }), 404, "snapshot.notFound");
  await ok(remove("d20"));
  await addNode({ id: "d20", parent: "dp", address: 20 });
  expect((await ok(get("d20/snapshots"))).items).toEqual([]);
});

describe("a download", () => {
  const edited = async (values, stations = [transmitter(20)]) => {
    const service = await pa(stations);
    await service.job("dp/upload");
    await ok(service.patch("d20/parameters", { values: { [AI]: values } }));
    return service;
  };

  test("writes only what differs: the scale first, and limits so that they stay in order", async () => {
    const { job, writes, poke } = await edited({
      LO_LO_LIM: -40,
      LO_LIM: -30,
      HI_LIM: 150,
      HI_HI_LIM: 160,
      ALERT_KEY: 1,
      "OUT_SCALE.EU_at_100%": 200,
    });
    poke(20, 1, 21, "80");
    expect((await job("d20/download")).state).toBe("done");
    expect(writes().map((write) => write.split(" ")[1])).toEqual(["1/28", "1/20", "1/37", "1/39", "1/43", "1/41"]);
    await job("d20/download");
    expect(writes()).toHaveLength(6);
  });

  test("leaves the four alone unless they are named, and sends no command", async () => {
    const { job, writes } = await pa([transmitter(20)]);
    const values = {
      [PB]: { FACTORY_RESET: 1, WRITE_LOCKING: 0, IDENT_NUMBER_SELECTOR: 0, DEVICE_ID: "x" },
      [AI]: { TARGET_MODE: 16, "SIMULATE.Simulate_Enabled": 1, OUT: 5, HI_LIM: "80" },
    };
    const backup = { identity: { identNumber: 0xff03 }, values };
    expect((await job("d20/download", { backup, allowModeChange: true })).result.devices[0].leftAlone).toHaveLength(4);
    expect(writes()).toEqual(["20 1/39 42a00000"]);
    const include = ["TARGET_MODE", "SIMULATE", "WRITE_LOCKING", "IDENT_NUMBER_SELECTOR", "FACTORY_RESET", "OUT"];
    expect((await job("d20/download", { backup, include })).error.code).toBe("block.wrongMode");
    await job("d20/download", { backup, include, allowModeChange: true });
    expect(writes().slice(1)).toEqual(["20 1/50 000000000001", "20 1/21 10", "20 0/40 00", "20 0/34 0000"]);
  });

  test("writes again what the device has converted to a new unit", async () => {
    const { job, intercept, station } = await edited({ "OUT_SCALE.Units_Index": "°F" });
    intercept(20, 1, 28, (carryOut) => carryOut() ?? void station(20).pa.preset(record(1, 39, "43420000")));
    const { state, result } = await job("d20/download", { allowModeChange: true });
    expect([state, result.devices[0].written.at(-1)]).toEqual(["done", { id: `${AI}.HI_LIM`, from: 194, to: 90 }]);
  });

  test("that breaks off says how far it got, and can be run again", async () => {
    const { job, intercept, station, get, writes, forget } = await edited({
      "OUT_SCALE.EU_at_100%": 200,
      ALERT_KEY: 1,
      HI_LIM: 80,
    });
    const mend = intercept(20, 1, 20, (carryOut) => ((station(20).faults.silent = true), carryOut()));
    const { error, result } = await job("d20/download", { allowModeChange: true });
    expect(error).toMatchObject({
      code: "write.unknown",
      detail: containing(/Written: .*EU_at_100%\. Unknown: .*ALERT_KEY\. Not written: .*HI_LIM/),
    });
    expect(result.devices[0]).toMatchObject({
      unknown: [`${AI}.ALERT_KEY`],
      notWritten: [`${AI}.HI_LIM`],
      modeChanges: [{ restored: false }],
    });
    expect(await ok(get("d20"))).toMatchObject({ dataSetState: "validModified", heldModes: [{ block: AI }] });
    mend();
    station(20).faults.silent = false;
    station(20).powerCycle();
    forget();
    expect((await job("d20/download", { allowModeChange: true })).state).toBe("done");
    expect(writes()).toEqual(["20 1/39 42a00000", "20 1/21 08"]);
  });

  test("that is cancelled puts the mode back", async () => {
    const { job, intercept, frame, events, station } = await edited({ "OUT_SCALE.EU_at_100%": 200, HI_LIM: 80 });
    intercept(20, 1, 21, (carryOut) => (void frame.jobs.cancel(events.findLast(({ job }) => job).job), carryOut()));
    expect(await job("d20/download", { allowModeChange: true })).toMatchObject({
      state: "cancelled",
      result: { devices: [{ notWritten: [`${AI}.HI_LIM`] }] },
    });
    expect(station(20).records.read(1, 22)[0]).toBe(8);
  });

  test.each([
    ["of another type", { gsd: POSITIONER }, "ident number is 0xFF04 and not 0xFF03"],
    ["of another maker", { identity: { manufacturerId: 17 } }, "manufacturer is 0x0011"],
    ["that lacks a parameter", { lacks: [{ slot: 1, index: 51 }] }, "OUT_UNIT_TEXT"],
  ])("to a device %s is refused, with nothing written", async (_, other, words) => {
    const { job, station, writes } = await edited({ HI_LIM: 80 }, [transmitter(20), transmitter(126, other)]);
    [station(126).address, station(20).address] = [20, 99];
    expect((await job("d20/download")).error).toMatchObject({ code: "device.mismatch", detail: containing(words) });
    expect(writes()).toEqual([]);
  });

  test("needs the node's lock", async () => {
    const { job, put, post, write } = await edited({ HI_LIM: 80 });
    const { token } = await ok(put("d20/lock"));
    expect((await job("d20/download")).error.code).toBe("node.locked");
    await refused(write("d20", { [`${AI}.HI_LIM`]: 1 }), 423, "node.locked");
    expect((await ok(post("dp/download").set("Lock-Token", token).set("Prefer", "wait=60"))).result.failed).toBe(0);
  });
});

describe("replacing a device", () => {
  const broken = async (...spares) => {
    const old = transmitter(20, {
      identity: { tag: "TT-1" },
      records: [record(1, 28, "43480000 00000000 03ea 01"), record(1, 109, "0005")],
    });
    const service = await pa([old, ...spares]);
    await ok(service.patch("d20", { settings: { parameters: ["API0.SLOT1.INDEX109"] } }));
    await service.job("d20/upload");
    service.station(20).address = 99;
    service.forget();
    return { ...service, replace: (body = { allowModeChange: true }) => service.job("d20/replace", body) };
  };

  test("sets the new one up at 126, and gives it the address last", async () => {
    const { replace, sent, job, get, station } = await broken(blank());
    const { state, result } = await replace();
    expect([state, result.devices[0].identity.serialNumber]).toEqual(["done", "NEW"]);
    const changes = sent(({ dsap, data }) => dsap === 55 || (data?.[0] === 0x5f && data[2] !== 255));
    expect(changes.map(({ da, dsap }) => `${da} ${dsap === 55}`)).toEqual([
      ...Array(changes.length - 1).fill("126 false"),
      "126 true",
    ]);
    expect(toHex(station(20).records.read(1, 109))).toBe("0005");
    expect((await job("d20/compare")).result).toMatchObject({
      differences: [],
      devices: [{ notes: [], leftAlone: [] }],
    });
    expect((await ok(get("d20"))).dataSetState).toBe("allDataLoaded");
  });

  test.each([
    ["none is there", [], "station.silent"],
    ["two answer", [blank(), blank({ identity: { serialNumber: "NEW-2" } })], "station.ambiguous"],
    ["it does not fit", [blank({ gsd: POSITIONER })], "device.mismatch"],
    ["the old one still answers", [blank()], "address.inUse"],
  ])("is refused when %s", async (what, spares, code) => {
    const { replace, station, sent, writes } = await broken(...spares);
    if (what.includes("old")) station(99).address = 20;
    expect((await replace()).error.code).toBe(code);
    expect([writes(), sent(({ dsap }) => dsap === 55)]).toEqual([[], []]);
  });

  test("leaves it at 126 if a value does not hold", async () => {
    const { replace, intercept, station } = await broken(blank());
    const mend = intercept(126, 0, 18, () => undefined);
    expect((await replace()).error).toMatchObject({
      code: "write.unverified",
      detail: containing("has not been moved"),
    });
    expect(station(126).address).toBe(126);
    mend();
    expect((await replace()).state).toBe("done");
  });

  test("needs a snapshot", async () => {
    await refused((await pa([transmitter(20)])).post("d20/replace"), 404, "snapshot.notFound");
  });
});

test("I&M 1 to 4 are read and written on any device that has them", async () => {
  const { read, write, writes } = await withDevices("profibus-gsd", [
    { address: 5, gsd: REMOTE_IO, identity: { tag: "FT-101" } },
  ]);
  const padded = (text, length) => toHex(Buffer.from(text.padEnd(length)));
  const signature = "ab".repeat(54);
  await ok(
    write("d5", {
      "IM1.TAG_LOCATION": "Hall 2",
      "IM2.INSTALLATION_DATE": "2026-01-31 12:00",
      "IM3.DESCRIPTOR": "Inlet",
      "IM4.SIGNATURE": signature,
    }),
  );
  const header = "00".repeat(10);
  expect(writes()).toEqual([
    `5 0/255 0800fde9${header}${padded("FT-101", 32)}${padded("Hall 2", 22)}`,
    `5 0/255 0800fdea${header}${padded("2026-01-31 12:00", 16)}${"00".repeat(38)}`,
    `5 0/255 0800fdeb${header}${padded("Inlet", 54)}`,
    `5 0/255 0800fdec${header}${signature}`,
  ]);
  expect(await read("d5", "?id=TAG_LOCATION,API0.SLOT0.INDEX1")).toMatchObject({
    "IM1.TAG_LOCATION": { value: "Hall 2", address: "API0SLOT0INDEX255", applicationDomain: "FDT_PROFIBUS_DPV1" },
    "API0.SLOT0.INDEX1": { value: "00000000", address: "API0SLOT0INDEX1", semanticId: "API0.SLOT0.INDEX1" },
  });
});
