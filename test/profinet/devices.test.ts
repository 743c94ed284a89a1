import { transmitter } from "../support/devices";
import { DRIVE, toHex } from "../support/files";
import { PN_DRIVE, PN_IO, PN_PROXY, pnDevice } from "../support/networks";
import { NODES, ok, refused } from "../support/service";
import { io, network } from "./network";

describe("the GSDML DTM", () => {
  const diagnosis = [
    { slot: 2, channel: 1, errorType: 6 },
    { slot: 1, errorType: 256, maintenance: true },
  ];

  test("names modules, tells diagnosis in words and in the node's language, and lists neighbours", async () => {
    const { get, patch, typed } = await network([io({ diagnosis, neighbours: ["port-002.switch-1"] })], "read", {
      io: {},
    });
    expect(
      (await ok(get("io/device/modules"))).items.map(({ slot, identNumber, name }) => [slot, identNumber, name]),
    ).toEqual([
      [0, 1, undefined],
      [1, 0x10, undefined],
      [2, 0x20, undefined],
    ]);
    await typed("io", "IO");
    expect((await ok(get("io/device/modules"))).items.map(({ name }) => name)).toEqual([
      "PROFINET remote I/O",
      "8 DI",
      "2 AI",
    ]);
    expect(await ok(get("io/diagnosis"))).toMatchObject({
      ne107: "failure",
      messages: [
        { text: "Wire break (channel 1)", slot: 2, module: "2 AI", ne107: "failure" },
        { text: "Terminal block loose", help: "Press it in until it latches.", ne107: "maintenanceRequired" },
      ],
    });
    await ok(patch("io", { settings: { language: "de" } }));
    expect((await ok(get("io/diagnosis"))).messages).toMatchObject([
      { module: "2 Analogeingänge" },
      { text: "Klemmenblock lose", module: "8 DI" },
    ]);
    expect((await ok(get("io/device/ports"))).items).toMatchObject([
      { name: "port-001", link: "up", neighbours: [{ station: "switch-1", port: "port-002" }] },
      { name: "port-002", link: "down", neighbours: [] },
    ]);
  });

  test("reads I&M 0 to 5, and writes I&M 1 as a whole record", async () => {
    const { read, patch, wire } = await network([io()], "write", { io: {} });
    const before = await read("io");
    expect(new Set(Object.keys(before).map((id) => id.split(".")[0]))).toEqual(
      new Set(["IM0", "IM1", "IM2", "IM3", "IM4", "IM5"]),
    );
    expect([before["IM0.ORDER_ID"].value, before["IM5.ANNOTATION"].value]).toEqual([
      "DEMO-PN-IO",
      "Simulated interface",
    ]);
    await ok(patch("io/device/parameters", { values: { IM1: { TAG_FUNCTION: "FT-101", TAG_LOCATION: "Hall 2" } } }));
    expect(wire.changes().map((frame) => frame.subarray(-60).toString("latin1"))).toEqual([
      "\x00\x21\x00\x38\x01\x00" + "FT-101".padEnd(32) + "Hall 2".padEnd(22),
    ]);
  });

  test("writes one field of a record and leaves its other bits, and restores a backup", async () => {
    const { patch, typed, get, put, job, wire } = await network([io()], "write", { io: {} });
    const [range, filter] = ["BYTE0.BIT2", "BYTE2"].map((field) => `SLOT2.SUBSLOT1.INDEX128.${field}`);
    await typed("io", "IO");
    await refused(patch("io/device/parameters", { values: { [filter]: 5 } }), 422, "value.invalid");
    await ok(patch("io/device/parameters", { values: { [range]: "0 to 10 V" } }));
    expect([await ok(get("io/records/2/128")), wire.changes().length]).toEqual([{ data: "49000032" }, 1]);
    expect((await job("pn/upload")).result.failed).toBe(0);
    await ok(put("io/records/2/128", { data: "490003e8" }));
    expect((await job("pn/compare")).result.differences).toMatchObject([
      { node: "io", id: filter, offline: 50, device: 1000 },
    ]);
    await job("pn/download");
    expect(await ok(get("io/records/2/128"))).toEqual({ data: "49000032" });
  });

  test("another device's GSDML gives no parameters, and the diagnosis says so", async () => {
    const { read, typed, get } = await network([io({ gsdml: { ...PN_IO, deviceId: 9 } })], "read", { io: {} });
    await typed("io", "IO");
    expect(Object.keys(await read("io")).filter((id) => id.startsWith("SLOT"))).toEqual([]);
    expect((await ok(get("io/diagnosis"))).messages[0].text).toContain("Another device");
  });
});

describe("PROFIdrive", () => {
  const drive = pnDevice("drive", 12, { gsdml: PN_DRIVE, modules: ["Drive object"], drive: { delayMs: 20 } });

  test("is found by a scan, and read under access read; a change needs write", async () => {
    const { scan, read, patch, put } = await network([drive], "read");
    expect((await scan({ adopt: true })).stations[0].matches[0].dtm).toBe("profidrive");
    expect((await read("pn-drive", "?id=DO1.PNU1120"))["DO1.PNU1120"]).toMatchObject({
      value: 10,
      label: "Ramp-up time",
    });
    await refused(
      put("pn-drive/records/1/45102?api=14848", { data: "0102 0101 1000 0460 0000 0801 40a00000" }),
      403,
      "access.denied",
    );
    await refused(put("pn-drive/records/0/45102", { data: "0101 0101 1000 0460 0000" }), 403, "access.denied");
    await ok(patch("pn", { settings: { access: "write" } }));
    expect((await ok(patch("pn-drive/device/parameters", { values: { "DO1.PNU1120": 5 } }))).items).toMatchObject([
      { value: 5 },
    ]);
  });
});

describe("a proxy", () => {
  const stations = [transmitter(22, { identity: { tag: "TT-1" } }), { address: 10, gsd: DRIVE, drive: { slot: 1 } }];
  const hub = pnDevice("hub", 13, {
    gsdml: PN_PROXY,
    segments: [
      { segment: 1, stations },
      { segment: 2, stations: [transmitter(22, { identity: { tag: "TT-2" } })] },
    ],
  });
  const limit = "AnalogInputFB.1.HI_LIM";

  test("carries the PA DTM unchanged: scan, upload, compare and download", async () => {
    const { scan, job, wire, patch, get } = await network([hub], "write", { hub: { dtm: "profinet-proxy" } });
    expect((await scan({ adopt: true }, "hub")).stations.find(({ address }) => address === 22)).toMatchObject({
      kind: "PA",
      tag: "TT-1",
      node: "hub-22",
    });
    expect(wire.changes()).toEqual([]);
    await job("hub-22/upload");
    await ok(patch("hub-22/device/parameters", { values: { [limit]: 80 } }));
    // Slot 50 + 22, subslot 1 + 1, index 39.
    expect(wire.changes().map((frame) => toHex(frame.subarray(170, 178)) + toHex(frame.subarray(-4)))).toEqual([
      "0048" + "0002" + "0000" + "0027" + "42a00000",
    ]);
    expect((await job("hub-22/download")).result.devices[0].written).toMatchObject([{ id: limit, from: 80 }]);
    expect(await refused(get("hub-22/records/1/250"), 502, "station.refused")).toMatchObject({
      errorCode: "80b000",
      via: ["hub"],
    });
  });

  test("has a node for each segment, and no address reaches the next one", async () => {
    const { addNode, post, get } = await network([hub], "read", { hub: { dtm: "profinet-proxy" } });
    await refused(post(NODES, { parent: "pn", address: "hub", dtm: "profinet-proxy" }), 409, "address.inUse");
    await addNode({ id: "second", parent: "pn", address: "hub", dtm: "profinet-proxy", settings: { segment: 2 } });
    await addNode({ id: "tt", parent: "second", address: 22, dtm: "profibus-pa" });
    expect((await ok(get("tt/identification"))).tag).toBe("TT-2");
    await refused(post(NODES, { parent: "hub", address: 72 }), 400, "address.invalid");
    await addNode({ id: "absent", parent: "hub", address: 23, dtm: "profibus-pa" });
    await refused(get("absent/identification"), 504, "station.silent");
  });

  test("lets a drive behind it be read, and not changed, under access read", async () => {
    const { addNode, read, put } = await network([hub], "read", { hub: { dtm: "profinet-proxy" } });
    await addNode({ id: "drive", parent: "hub", address: 10, dtm: "profidrive", settings: { slot: 1 } });
    expect((await read("drive", "?id=DO1.PNU1120"))["DO1.PNU1120"].value).toBe(10);
    await refused(put("drive/records/1/47", { data: "0102 0101 1000 0460 0000 0801 40a00000" }), 403, "access.denied");
  });
});
