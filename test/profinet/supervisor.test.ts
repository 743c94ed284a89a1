import { containing, hex, toHex } from "../support/files";
import { gsdmlName, ipSuite, isRpc, macOf, PN_DRIVE, PN_IO, pnDevice } from "../support/networks";
import { ok, refused } from "../support/service";
import { describeWithProgram } from "../support/needs";
import { captureOf, complaints, fieldsOf } from "../support/tshark";
import { io, network } from "./network";

const [CONNECT, RELEASE, READ, WRITE, IMPLICIT] = [0, 1, 2, 3, 5];

describe("a scan", () => {
  test("names and identifies devices, with and without a VLAN tag, in either byte order, and changes none", async () => {
    const devices = [io({ tagged: true, identity: { tag: "Cabinet" } }), pnDevice("odd", 12, { littleEndian: true })];
    const { scan, wire, demoType, events } = await network(devices, "read");
    const deviceType = await demoType(gsdmlName("IO"));
    const { stations, resultState, protocol } = await scan({ adopt: true });
    expect([resultState, protocol]).toEqual(["final", "profinet"]);
    const common = {
      vendorId: 0xfffe,
      deviceId: 1,
      orderId: "DEMO-PN-IO",
      configuredState: "configuredAndPhysicallyAvailable",
    };
    expect(stations).toMatchObject([
      { ...common, mac: macOf(1), name: "io", ip: "192.168.0.11", tag: "Cabinet", node: "pn-io" },
      { ...common, mac: macOf(2), name: "odd", ip: "192.168.0.12", serialNumber: "SIM-010002" },
    ]);
    expect(stations[0].matches[0]).toMatchObject({
      dtm: "profinet-gsdml",
      deviceType,
      supportLevel: "specificSupport",
    });
    expect(events.filter(({ type }) => type === "job.progress").length).toBeGreaterThan(0);
    expect(new Set(wire.calls())).toEqual(new Set([IMPLICIT]));
    expect(wire.changes()).toEqual([]);
    expect((await scan({ name: "odd" })).stations.map(({ name }) => name)).toEqual(["odd"]);
  });

  test("lists a reply that has 6/1, 2/8 and an unknown block before its name", async () => {
    const { scan, wire } = await network([]);
    const blocks = "06010004 0000 0001  02080006 0000 002a0313  81070005 0000 aabbcc00  02020005 0000 612d6200";
    wire.script = (frame, reply) =>
      reply(hex(`020000000001 001b1b000001 8892 feff 0501 ${toHex(frame.subarray(18, 22))} 0000 0026 ${blocks}`));
    expect((await scan()).stations).toMatchObject([{ name: "a-b", mac: "00:1b:1b:00:00:01" }]);
  });

  test("lists devices at 0.0.0.0 and in another subnet, with why their I&M is missing, and sends them no datagram", async () => {
    const { scan, wire } = await network([{ gsdml: PN_IO }, pnDevice("far", 1, { ip: ipSuite("10.9.8.7") })]);
    expect((await scan()).stations).toMatchObject([
      { address: macOf(1), name: "", error: { code: "station.unreachable", detail: containing("no IP address") } },
      { name: "far", error: { code: "station.unreachable", detail: containing("another subnet") } },
    ]);
    expect(wire.calls()).toEqual([]);
  });

  test("reports duplicate names and addresses, and a request to such a name is refused", async () => {
    const { scan, put, wire } = await network([io(), pnDevice("io", 12), pnDevice("other", 12)], "write", { io: {} });
    const { stations, notes } = await scan();
    expect(stations.map(({ address, duplicates }) => [address, duplicates])).toEqual([
      [macOf(1), ["name"]],
      [macOf(2), ["name", "ip"]],
      ["io", undefined],
      ["other", ["ip"]],
    ]);
    expect(notes).toEqual([containing('same name, "io"'), containing('same IP address, "192.168.0.12"')]);
    await refused(put("io/records/0/1", { data: "01020304" }), 409, "station.ambiguous");
    expect(wire.changes()).toEqual([]);
  });

  test("gives its first provisional result with the first reply", async () => {
    const { frame, clock, wire, events } = await network([io(), pnDevice("other", 12)]);
    const { id } = await frame.scans.start(frame.projects.get("default"), "pn", {});
    while (!wire.log.some(({ ours }) => !ours)) await clock.advance(100);
    await clock.advance(200);
    expect(events.map(({ type }) => type)).toContain("job.progress");
    expect((await frame.jobs.get(id)).result).toMatchObject({ resultState: "provisional", stations: { length: 1 } });
  });

  test("loses none of 200 devices", async () => {
    const { scan } = await network(Array.from({ length: 200 }, (_, at) => pnDevice(`d${at}`, at + 1)));
    expect((await scan()).stations.filter(({ orderId }) => orderId === "DEMO-PN-IO")).toHaveLength(200);
  });

  test("drops and counts truncated and foreign packets", async () => {
    const { scan, wire, get, wait } = await network([io()]);
    await scan();
    const before = (await ok(get("pn/status"))).counters;
    const [frame, datagram] = [(each) => !isRpc(each, 2), (each) => isRpc(each, 2)].map(
      (is) => wire.log.find(({ ours, frame }) => !ours && is(frame)).frame,
    );
    const cutShort = Buffer.from(datagram);
    cutShort.writeUInt16BE(40, 38);
    for (const each of [frame, datagram, frame.subarray(0, 40), cutShort]) wire.inject(each);
    await wait(10);
    expect((await ok(get("pn/status"))).counters).toMatchObject({
      damagedPackets: 2,
      foreignPackets: before.foreignPackets + 2,
    });
  });
});

describe("access", () => {
  const changes = (service) => [
    service.put("io/records/0/1", { data: "01020304" }),
    service.post("io/set-address", { newAddress: "new" }),
    service.post("io/signal"),
    service.post("io/reset", { mode: "factory", force: true }),
    service.patch("io/device/parameters", { values: { "IM1.TAG_FUNCTION": "x" } }),
  ];

  test("read refuses all that changes a device", async () => {
    const service = await network([io()], "read", { io: {} });
    for (const request of changes(service)) await refused(request, 403, "access.denied");
    expect(await ok(service.get("io/records/0/1"))).toEqual({ data: "00000000" });
    expect(service.wire.changes()).toEqual([]);
  });

  test("listen sends nothing at all", async () => {
    const service = await network([io()], "listen", { io: {} });
    for (const request of [...changes(service), service.get("io/identification"), service.post("pn/scans")])
      await refused(request, 403, "access.denied");
    expect(service.wire.sent()).toEqual([]);
  });
});

describe("names and addresses", () => {
  const ip = { address: "192.168.0.40", mask: "255.255.255.0" };

  test.each([
    [false, { name: "pump-01", ip: { address: "192.168.0.40" } }],
    [true, { name: "", ip: { address: "0.0.0.0" } }],
  ])("with temporary: %s, a restart leaves %j", async (temporary, after) => {
    const { post, wire, audit } = await network([{ gsdml: PN_IO }]);
    expect(
      await ok(post("pn/set-address", { oldAddress: macOf(1), newAddress: "pump-01", ip, temporary })),
    ).toMatchObject({ newAddress: "pump-01", ip });
    expect(toHex(wire.changes()[0])).toContain(`70756d702d3031` + "00" + "0102000e");
    wire.device(macOf(1)).powerCycle();
    expect(wire.device(macOf(1)).dcp.current).toMatchObject(after);
    expect(await audit()).toMatchObject([{ action: "SetAddress", outcome: "done", details: { name: "pump-01" } }]);
  });

  test("a bad name or mask is refused before anything is sent, and one that is taken before the Set", async () => {
    const { post, wire } = await network([io(), pnDevice("other", 12)]);
    const set = (change) => post("pn/set-address", { oldAddress: "io", ...change });
    for (const change of [{ newAddress: "Pump_01" }, { newAddress: 5 }, { ip: { ...ip, mask: "255.0.255.0" } }, {}])
      await refused(set(change), 400, "address.invalid");
    expect(wire.sent()).toEqual([]);
    await refused(set({ newAddress: "other" }), 409, "address.inUse");
    await refused(set({ ip: { ...ip, address: "192.168.0.12" } }), 409, "address.inUse");
    expect(wire.changes()).toEqual([]);
  });

  test("a device that a controller runs needs force, and its refusal is told", async () => {
    const { post, wire, get } = await network([io({ controlled: true })], "write", { io: {} });
    await refused(post("io/set-address", { newAddress: "new" }), 403, "access.forceRequired");
    expect(wire.changes()).toEqual([]);
    const problem = await refused(post("io/set-address", { newAddress: "new", force: true }), 502, "station.refused");
    expect([problem.detail, (await ok(get("io"))).address]).toEqual([containing("in operation"), "io"]);
  });

  test("a device that has lost its name is known by its MAC address, and gets it back", async () => {
    const { scan, post, get, wire } = await network([io()]);
    await scan({ adopt: true });
    await refused(post("pn-io/reset", { mode: "communication" }), 403, "access.forceRequired");
    await ok(post("pn-io/reset", { mode: "communication", force: true }));
    expect((await scan({ adopt: true })).stations).toMatchObject([{ name: "", node: "pn-io", expectedAddress: "io" }]);
    await ok(post("pn-io/set-address", {}));
    await ok(post("pn-io/set-address", { ip }));
    await ok(post("pn-io/signal"));
    expect([(await ok(get("pn-io/identification"))).orderId, wire.device("io").dcp.signals]).toEqual(["DEMO-PN-IO", 1]);
  });

  test("a node follows its device to a new name", async () => {
    const { post, get } = await network([io()], "write", { io: {} });
    await ok(get("io/identification"));
    await ok(post("io/set-address", { newAddress: "new" }));
    expect(await ok(get("io/identification"))).toMatchObject({ name: "new", address: "new" });
  });
});

describe("records", () => {
  test("a device without supervisor access is read implicitly, and a write says what it lacks", async () => {
    const { get, put, audit } = await network([io({ deviceAccess: false })], "write", { io: {} });
    const problem = await refused(put("io/records/0/1", { data: "01020304" }), 502, "connection.refused");
    expect(problem).toMatchObject({ errorCode: "db810104", detail: containing("no supervisor access") });
    expect([await ok(get("io/records/0/1")), await audit()]).toEqual([{ data: "00000000" }, []]);
  });

  test.each([
    [3000, false],
    [3000, true],
    [20_000, false],
  ])("%d bytes go both ways in fragments (little-endian: %s)", async (length, littleEndian) => {
    const { get, put, wire } = await network(
      [io({ littleEndian, records: [{ slot: 2, index: 7, data: new Uint8Array(length) }] })],
      "write",
      { io: {} },
    );
    const data = toHex(Uint8Array.from({ length }, (_, at) => at * 7 + (at >> 8)));
    await ok(put("io/records/2/7?subslot=1", { data }));
    expect(await ok(get("io/records/2/7"))).toEqual({ data });
    expect(new Set(wire.log.filter(({ frame }) => isRpc(frame, 9)).map(({ ours }) => ours))).toEqual(
      new Set([true, false]),
    );
  });

  test("with every third datagram lost, each write is carried out once", async () => {
    const { get, put, wire } = await network(
      [io({ faults: { dropEvery: 3 }, records: [{ slot: 0, index: 1, data: new Uint8Array(3000) }] })],
      "write",
      { io: {} },
    );
    for (let round = 1; round <= 6; round++) {
      const data = `0${round}`.repeat(3000);
      await ok(put("io/records/0/1", { data }));
      expect([await ok(get("io/records/0/1")), wire.device("io").records.writes]).toEqual([{ data }, round]);
    }
  });

  test("a write that gets no answer is unknown, and is not sent again", async () => {
    const { put, wire, audit, wait } = await network([io()], "write", { io: {} });
    wire.loses = ({ ours }) => !ours && wire.calls().includes(WRITE);
    await refused(put("io/records/0/1", { data: "01020304" }), 504, "write.unknown");
    await wait(60_000);
    expect([wire.changes().length, (await audit())[0].outcome]).toEqual([1, "unknown"]);
  });

  test("a slow device is waited for, and a refusal carries its status", async () => {
    const { get, put } = await network([io({ responseDelayMs: 9000 })], "write", { io: {} });
    await ok(put("io/records/0/1", { data: "01020304" }));
    expect(await refused(get("io/records/9/1"), 502, "station.refused")).toMatchObject({
      errorCode: "de80b200",
      detail: containing("invalid slot"),
    });
    expect(await refused(put("io/records/0/45040", { data: "00" }), 502, "station.refused")).toMatchObject({
      errorCode: "df80b600",
    });
  });

  test("the connection is kept alive, is made anew after a restart, and is released when the service stops", async () => {
    const { post, wire, wait, close } = await network([io()], "write", { io: {} });
    const { communicationReference } = await ok(post("io/connections"));
    const write = () =>
      ok(
        post(`/v1/connections/${communicationReference}/transactions`, {
          service: "Write",
          slot: 0,
          index: 1,
          communicationData: "01020304",
        }),
      );
    const device = wire.device("io");
    await write();
    await wait(45_000);
    expect([device.contexts.connected, new Set(wire.calls())]).toEqual([true, new Set([CONNECT, WRITE, READ])]);
    device.powerCycle();
    await write();
    expect(device.records.writes).toBe(2);
    await close();
    expect([device.contexts.connected, wire.calls().at(-1)]).toEqual([false, RELEASE]);
  });
});

describeWithProgram(["tshark"], "tshark", () => {
  test.each([false, true])("dissects all that both sides send (little-endian: %s)", async (littleEndian) => {
    const diagnosis = [
      { slot: 2, channel: 1, errorType: 6 },
      { slot: 0, subslot: 0x8001, errorType: 0x8001, extErrorType: 0x8000 },
    ];
    const records = [{ slot: 2, index: 7, data: new Uint8Array(3000) }];
    const devices = [
      io({ littleEndian, tagged: true, diagnosis, records, neighbours: ["port-002.switch-1"] }),
      pnDevice("drive", 12, { gsdml: PN_DRIVE, modules: ["Drive object"], drive: {} }),
    ];
    const { scan, typed, get, put, post, patch, read, wait, wire, close } = await network(devices, "write", { io: {} });
    await scan({ adopt: true });
    await typed("io", "IO");
    for (const path of ["diagnosis", "device/modules", "device/ports", "device/parameters"])
      await ok(get(`io/${path}`));
    await ok(patch("io/device/parameters", { values: { "IM1.TAG_FUNCTION": "FT-101" } }));
    await ok(put("io/records/2/7", { data: "5a".repeat(3000) }));
    await ok(get("io/records/2/7"));
    await refused(get("io/records/9/1"), 502, "station.refused");
    await wait(4000);
    await read("pn-drive", "?id=DO1.PNU1120");
    await ok(post("io/signal"));
    await ok(post("io/set-address", { newAddress: "pump-01", ip: { address: "192.168.0.40", mask: "255.255.255.0" } }));
    await ok(post("io/reset", { mode: "communication", force: true }));
    await close();

    const path = captureOf(wire.log.map(({ frame }) => frame));
    expect(complaints(path, "|| !(pn_dcp || dcerpc)")).toEqual([]);
    const seen = (field) => fieldsOf(path, field, [field]).flatMap((row) => row[field]);
    expect(seen("pn_io.im_tag_function")).toContain("FT-101".padEnd(32));
    expect(seen("pn_io.channel_error_type")).toEqual(["0x0006", "0x8001"]);
    expect([seen("pn_io.peer_chassis_id"), seen("pn_io.link_state_link").map(Number)]).toEqual([["switch-1"], [1, 2]]);
    expect(seen("pn_io.profidrive.parameter.number").map(Number)).toContain(1120);
    expect(seen("pn_dcp.suboption_device_nameofstation")).toContain("pump-01");
  });
});
