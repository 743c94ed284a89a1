import { byId } from "../support/devices";
import { containing, hex, toHex } from "../support/files";
import { hseDevice, LOOP } from "../support/networks";
import { NODES, ok, refused, startService } from "../support/service";

const IP = "192.0.2.10";
const GROUP = { ip: "239.255.0.33", port: 45000 };
const tagHex = (text) => toHex(Buffer.from(text.padEnd(32)));

/** The bus `hse` with these hosts listed, and the node `ft` for the first. */
async function network(hosts = [hseDevice("FT-101")], settings = {}, node = { id: "ft", parent: "hse", address: IP }) {
  const service = await startService({ hosts });
  const listed = hosts.map((_, at) => `192.0.2.${10 + at}`);
  await service.addNode({
    id: "hse",
    dtm: "hse-host",
    settings: { hosts: listed, access: "write", acknowledge: false, ...settings },
  });
  if (node) await service.addNode(node);
  return {
    ...service,
    application: service.hse.device().applications[0],
    scan: async (body = {}) => (await service.job("hse/scans", body)).result,
    read: async (query) => byId((await ok(service.get(`ft/device/parameters?id=${query}`))).items),
    write: (values, more = {}) => service.patch("ft/device/parameters", { values, ...more }),
    alerts: () => service.events.filter(({ type }) => type === "alert"),
    async connect() {
      const { communicationReference } = await ok(service.post("ft/connections"));
      return (request) => service.post(`/v1/connections/${communicationReference}/transactions`, request);
    },
  };
}

describe("a scan", () => {
  const twoVfds = hseDevice("TANK", {
    vfds: [{ blocks: [LOOP[0], { type: "Transducer", tag: "TB" }] }, { tag: "RB2", blocks: [] }],
  });

  test.each([
    ["from a list of hosts, over TCP", {}],
    ["from a list of hosts, over UDP", { transport: "udp" }],
    ["by multicast", { hosts: [] }],
    ["both ways", { multicast: true }],
  ])("%s lists each VFD with its blocks, and changes nothing", async (_, settings) => {
    const { scan, hse, demoType, wait } = await network(
      [hseDevice("FT-101", { deviceType: 2 }), twoVfds],
      { ...settings, access: "read" },
      null,
    );
    const deviceType = await demoType("010101.cfh");
    const { stations } = await scan({ adopt: true });
    expect(
      stations.map(({ address, ordinalNumber, tag, blocks, node }) => [
        address,
        ordinalNumber,
        tag,
        blocks.map((block) => block.tag).join(),
        node,
      ]),
    ).toEqual([
      [IP, 2, "FT-101", "RB,AI1,PID1,AO1", "hse-192.0.2.10"],
      ["192.0.2.11", 2, "TANK", "RESOURCE,TB,AI1", "hse-192.0.2.11"],
      ["192.0.2.11/3", 3, "TANK", "RB2", "hse-192.0.2.11-3"],
    ]);
    expect(stations[0]).toMatchObject({
      manufacturerId: 0xffffff,
      deviceTypeCode: 2,
      deviceRevision: 1,
      itkVersion: 6,
    });
    expect(stations[0].matches[0]).toMatchObject({ dtm: "hse-device", deviceType, supportLevel: "specificSupport" });
    await wait(settings.transport === "udp" ? 6100 : 10);
    expect([hse.changes(), hse.device().sessions.size]).toEqual([[], 0]);
  });

  test("over UDP, many in a row outlast the sessions that the earlier ones left in the device", async () => {
    const { scan } = await network(undefined, { transport: "udp" });
    for (let count = 0; count < 10; count++) expect((await scan()).stations).toMatchObject([{ blocks: { length: 4 } }]);
  });

  test("finds a device that only annunciates, and tells of it as an event", async () => {
    const { scan, hse, wait, events } = await network(undefined, { hosts: [] });
    hse.network.loses = ({ to }) => to.ip === GROUP.ip && to.port === 1091;
    await wait(16_000);
    expect(events.filter(({ type }) => type === "annunciation")).toMatchObject([
      { node: "hse", address: IP, tag: "FT-101" },
    ]);
    expect((await scan()).stations).toMatchObject([{ tag: "FT-101", node: "ft" }]);
  });

  test("gets on with a device that has no VFD list, no Find Tag and no TCP", async () => {
    const { scan } = await network([hseDevice("FT-101", { minimal: true })]);
    expect((await scan()).stations).toMatchObject([{ ordinalNumber: 2, blocks: { length: 4 } }]);
  });

  test("names a silent host and duplicate tags, and knows a node that states the first ordinal number", async () => {
    const hosts = [hseDevice("SAME"), hseDevice("SAME"), hseDevice("OFF", { faults: { silent: true } })];
    const { stations, notes } = await (
      await network(hosts, {}, { id: "ft", parent: "hse", address: `${IP}/2` })
    ).scan();
    expect(stations).toMatchObject([{ address: `${IP}/2`, node: "ft", duplicates: ["tag"] }, { duplicates: ["tag"] }]);
    expect(notes).toEqual([containing("192.0.2.12 did not answer"), containing('same PD tag, "SAME"')]);
  });

  test("a directory in an unusual place is found by the setting, or by the capability file", async () => {
    const { scan, patch, get, demoType } = await network([hseDevice("FT-101", { directoryIndex: 900, deviceType: 2 })]);
    expect((await scan()).stations[0].error.detail).toContain("directoryIndex");
    await ok(patch("ft", { deviceType: await demoType("010101.cfh") }));
    expect((await ok(get("ft/identification"))).blocks).toHaveLength(4);
    await ok(patch("hse", { settings: { directoryIndex: 900 } }));
    expect((await scan()).stations[0].blocks).toHaveLength(4);
  });
});

describe("the channel", () => {
  test("reads and writes by block tag, with a subindex, and reads views", async () => {
    const { connect, hse, get, audit } = await network();
    const transact = await connect();
    const data = async (request) => (await ok(transact(request))).communicationData;
    expect(await data({ service: "Read", blockTag: "AI1", index: 8 })).toBe("8041cc0000");
    expect(await data({ service: "Read", blockTag: "AI1", index: 5, subindex: 2 })).toBe("10");
    expect(await data({ service: "ReadView", blockTag: "PID1", index: 4 })).toHaveLength(208);
    await data({ service: "Write", blockTag: "AI1", index: 28, communicationData: "42a00000" });
    await data({ service: "Write", blockTag: "AI1", index: 5, subindex: 1, communicationData: "01" });
    expect(hse.changes()).toEqual(["0c83 0000046842a00000", "0cd3 000004510000000101"]);
    expect(await ok(get("ft/records/1/5?subslot=2"))).toEqual({ data: "01" });
    expect(await audit()).toHaveLength(2);
  });

  test("sends nothing for an object beyond a block, an unknown or double tag, or a view that is not there", async () => {
    const { connect, hse, post } = await network([hseDevice("FT-101", { vfds: [{ blocks: [...LOOP, LOOP[2]] }] })]);
    const transact = await connect();
    const write = (place) => transact({ service: "Write", communicationData: "00", ...place });
    await refused(write({ blockTag: "AI1", index: 37 }), 422, "parameter.unknown");
    await refused(write({ blockTag: "AI9", index: 4 }), 422, "parameter.unknown");
    await refused(write({ blockTag: "AO1", index: 4 }), 409, "station.ambiguous");
    await refused(transact({ service: "ReadView", blockTag: "AI1", index: 3, subindex: 2 }), 422, "parameter.unknown");
    await refused(post("hse/connections", { busAddress: `${IP}/7` }), 400, "address.invalid");
    await refused(post(NODES, { parent: "hse", address: 5 }), 400, "address.invalid");
    expect(hse.changes()).toEqual([]);
  });

  test("under read nothing is written, and under listen nothing is sent", async () => {
    const { write, put, post, get, patch, hse, wait } = await network(undefined, {
      access: "read",
      stayConnected: true,
    });
    for (const request of [
      write({ "AI1.HI_LIM": 1 }),
      put("ft/records/1/4", { data: "01" }),
      post("ft/set-address", { pdTag: "X", force: true }),
    ])
      await refused(request, 403, "access.denied");
    expect(hse.changes()).toEqual([]);
    await ok(patch("hse", { settings: { access: "listen" } }));
    await wait(10);
    const count = hse.sent().length;
    for (const request of [get("ft/identification"), post("hse/scans")]) await refused(request, 403, "access.denied");
    await wait(60_000);
    expect(hse.sent()).toHaveLength(count);
  });

  test.each(["tcp", "udp"])(
    "a session over %s is kept alive, is made anew after a restart, and is ended when the service stops",
    async (transport) => {
      const { connect, hse, wait, close } = await network(undefined, { transport });
      const transact = await connect();
      const opened = () => hse.sent().filter((message) => message.startsWith("01400481")).length;
      await wait(50_000);
      await ok(transact({ service: "Read", slot: 1, index: 8 }));
      expect(opened()).toBe(1);
      hse.device().powerCycle();
      hse.network.cutStreams();
      await ok(transact({ service: "Read", slot: 1, index: 8 }));
      expect(opened()).toBe(2);
      await close();
      expect(hse.sent().at(-1)).toMatch(/^01800c70/);
    },
  );

  test.each(["tcp", "udp"])(
    "a write over %s that gets no answer is unknown, and is not sent again",
    async (transport) => {
      const { put, get, hse, application, audit, wait } = await network(undefined, { transport });
      hse.network.loses = ({ data }) => toHex(data).startsWith("01400d83");
      await refused(put("ft/records/1/28", { data: "42a00000" }), 504, "write.unknown");
      expect(await ok(get("ft/records/1/28"))).toEqual({ data: "42a00000" });
      await wait(60_000);
      expect([hse.changes().length, application.writes, (await audit())[0].outcome]).toEqual([1, 1, "unknown"]);
    },
  );

  test("reads over UDP outlast lost answers", async () => {
    const { read } = await network([hseDevice("FT-101", { faults: { dropEvery: 3 } })], { transport: "udp" });
    expect(Object.keys(await read("AI1"))).toContain("AI1.LO_LO_ALM.VALUE");
  });

  test("a write does not go to another device that has come to the address", async () => {
    const { connect, hse } = await network();
    const transact = await connect();
    hse.device().identity.deviceId = hex(tagHex("ANOTHER"));
    hse.network.cutStreams();
    await refused(transact({ service: "Write", index: 1128, communicationData: "42a00000" }), 502, "connection.lost");
    expect(hse.changes()).toEqual([]);
  });

  test("truncated and foreign packets are dropped and counted", async () => {
    const { hse, get, wait } = await network(undefined, { hosts: [] });
    const socket = await hse.network.bind({ ip: "192.0.2.99", port: 0 }, () => undefined);
    for (const text of ["0100081000000002", "010008100000000200000010 04200000", "0100100100000000 0000000c"])
      socket.send(hex(text), GROUP);
    await wait(10);
    expect((await ok(get("hse/status"))).counters).toMatchObject({ damagedPackets: 2, foreignPackets: 1 });
  });
});

describe("assignments", () => {
  const id = tagHex("FFFFFF0001-SIM-0001");

  test("a new device is given its tag", async () => {
    const { post, hse, get } = await network([hseDevice(undefined), hseDevice("TAKEN")]);
    for (const pdTag of ["x".repeat(33), " a", "ü", undefined])
      await refused(post("ft/set-address", { pdTag }), 400, "address.invalid");
    await refused(post("ft/set-address", { pdTag: "TAKEN" }), 409, "address.inUse");
    expect(await ok(post("ft/set-address", { pdTag: "FT-101" }))).toMatchObject({ pdTag: "FT-101" });
    expect(hse.changes()).toEqual([
      `088e ${id}${tagHex("FT-101")}00000e2600003a98000101f4${"00".repeat(12)}c000020a00000000`,
    ]);
    expect((await ok(get("ft/identification"))).tag).toBe("FT-101");
  });

  test("one in operation needs force, is cleared first, and keeps its device index", async () => {
    const { post, hse, get, audit } = await network();
    await ok(get("ft/identification"));
    for (const pdTag of ["NEW", ""]) await refused(post("ft/set-address", { pdTag }), 403, "access.forceRequired");
    await ok(post("ft/set-address", { pdTag: "FT-101" }));
    expect(hse.changes()).toEqual([]);
    await ok(post("ft/set-address", { pdTag: "NEW", force: true }));
    expect([hse.changes()[0], hse.device().identity.deviceIndex]).toEqual([`088f ${id}${tagHex("FT-101")}`, 1]);
    expect((await ok(get("ft/identification"))).tag).toBe("NEW");
    await ok(post("ft/set-address", { pdTag: "", force: true }));
    expect([hse.device().identity.operational, (await audit()).map(({ action }) => action).sort()]).toEqual([
      false,
      ["ClearAssignment", "ClearAssignment", "SetAssignment"],
    ]);
  });
});

describe("parameters", () => {
  test("have names, units, modes and status", async () => {
    const { read } = await network();
    expect(await read("AI1.OUT,AI1.MODE_BLK,RB.MANUFAC_ID,PID1.GAIN,AO1.SP")).toMatchObject({
      "AI1.OUT": {
        value: 25.5,
        unit: "°C",
        status: { code: 0x80, quality: "good" },
        address: "INDEX1108",
        applicationDomain: "FDT_FoundationFieldbus",
      },
      "AI1.MODE_BLK.ACTUAL": { value: 0x10, text: "Auto", writable: false, address: "INDEX1105SUBINDEX2" },
      "RB.MANUFAC_ID": { value: 0xffffff },
      "PID1.GAIN": { value: 1 },
      "AO1.SP": { unit: "%", writable: true },
    });
  });

  test("a value goes with its status first, a scale as a whole, and a member of the mode by itself", async () => {
    const { write, hse } = await network();
    await ok(write({ "PID1.SP": 40 }));
    await ok(write({ "AI1.MODE_BLK.NORMAL": "Man" }));
    await ok(write({ "AI1.MODE_BLK.TARGET": "Man" }, { allowModeChange: true }));
    await ok(write({ "AI1.OUT_SCALE": { EU_100: 200, DECIMAL: 2 } }));
    expect(hse.changes()).toEqual([
      "0c83 000004b88042200000",
      "0cd3 000004510000000408",
      "0cd3 000004510000000108",
      "0c83 000004574348000000000000" + "03e902",
    ]);
  });

  test("a mode is changed only where that is allowed, and is put back", async () => {
    const { write, hse, application } = await network();
    await refused(write({ "AI1.MODE_BLK.TARGET": "Man" }), 409, "block.wrongMode");
    await refused(write({ "AI1.OUT": 5 }), 409, "block.wrongMode");
    expect(hse.changes()).toEqual([]);
    expect(await refused(write({ "AI1.L_TYPE": "Indirect" }), 409, "block.wrongMode")).toMatchObject({
      errorCode: "08000003",
    });
    const { modeChanges } = await ok(write({ "AI1.L_TYPE": "Indirect" }, { allowModeChange: true }));
    expect([modeChanges, application.blocks[1].mode]).toMatchObject([
      [{ block: "AI1", toText: "Out of service", restored: true }],
      0x10,
    ]);
  });

  test("a refusal has its raw code, and its meaning is a setting", async () => {
    const { write, patch } = await network();
    expect(await refused(write({ "AI1.HI_PRI": 99 }), 502, "station.refused")).toMatchObject({
      errorCode: "08000002",
      refusal: "exceedsLimits",
    });
    await ok(patch("hse", { settings: { refusals: { wrongMode: "5.1" } } }));
    expect(
      (await refused(write({ "AI1.L_TYPE": 2 }, { allowModeChange: true }), 502, "station.refused")).refusal,
    ).toBeUndefined();
  });

  test("a write lock is reported before anything is sent, and a restart needs force", async () => {
    const { write, hse } = await network();
    await refused(write({ "RB.RESTART": "Defaults" }), 403, "access.forceRequired");
    await ok(write({ "RB.WRITE_LOCK": "Locked" }));
    await refused(write({ "AI1.HI_LIM": 1 }), 409, "device.writeProtected");
    expect(hse.changes()).toHaveLength(1);
    expect((await ok(write({ "AI1.HI_LIM": 1, "RB.WRITE_LOCK": "Open" }))).written.map(({ id }) => id)).toEqual([
      "RB.WRITE_LOCK",
      "AI1.HI_LIM",
    ]);
  });

  test("are backed up, compared and restored; a mode is left alone", async () => {
    const { job, application, get, hse } = await network();
    await job("hse/upload");
    expect(await ok(get("ft/parameters/PID1.GAIN"))).toMatchObject({ value: 1 });
    for (const [index, subindex, data] of [
      [1223, 0, "40000000"],
      [1105, 1, "01"],
      [1115, 0, "0007"],
      [1105, 1, "08"],
    ])
      application.write(index, subindex, hex(data));
    expect((await job("hse/compare")).result.differences.map(({ id }) => id)).toEqual(["AI1.CHANNEL", "PID1.GAIN"]);
    expect(hse.changes()).toEqual([]);
    expect((await job("hse/download", { allowModeChange: true })).result).toMatchObject({
      failed: 0,
      devices: [{ written: { length: 2 } }],
    });
    expect([(await job("hse/compare")).result.differences, application.blocks[1].mode]).toEqual([[], 0x08]);
  });

  test("blocks without a tag of their own are named by position", async () => {
    const { read } = await network([hseDevice("FT-101", { vfds: [{ tag: "", blocks: [LOOP[0], LOOP[0]] }] })]);
    expect(Object.keys(await read("ST_REV"))).toEqual(["BLOCK0.ST_REV", "BLOCK1.ST_REV", "BLOCK2.ST_REV"]);
  });

  test("the diagnosis has each block's errors", async () => {
    const { get, application } = await network();
    expect(await ok(get("ft/diagnosis"))).toMatchObject({ ne107: "good", messages: [] });
    application.write(1305, 1, hex("01"));
    expect(await ok(get("ft/diagnosis"))).toMatchObject({
      ne107: "functionCheck",
      messages: [{ module: "AO1", text: "Out of service" }],
    });
  });
});

describe("alerts", () => {
  const raise = (application) => [application.write(1127, 0, hex("09")), application.write(1128, 0, hex("41a00000"))];
  const ALARM = {
    node: "ft",
    kind: "analog",
    blockTag: "AI1",
    parameter: "HI_ALM",
    alertType: "HI",
    state: "active",
    priority: 9,
    value: 25.5,
  };

  test.each([
    ["on a session", {}, { stayConnected: true }],
    ["to the group", { alertsTo: GROUP }, { hosts: [] }],
  ])("sent %s become events, and are acknowledged", async (_, device, settings) => {
    const { application, wait, alerts, audit } = await network([hseDevice("FT-101", device)], {
      ...settings,
      acknowledge: null,
    });
    await wait(100);
    raise(application);
    await wait(1000);
    expect(alerts()).toMatchObject([
      { kind: "update", parameter: "HI_PRI" },
      { kind: "update", parameter: "HI_LIM" },
      ALARM,
    ]);
    expect([application.unacknowledged.size, (await audit()).map(({ action }) => action)]).toEqual([
      0,
      Array(3).fill("AcknowledgeEventNotification"),
    ]);
  });

  test("under read they are told once, however often they are repeated, and not acknowledged", async () => {
    const { application, wait, alerts, hse } = await network(undefined, {
      stayConnected: true,
      access: "read",
      acknowledge: true,
    });
    raise(application);
    await wait(70_000);
    expect([alerts().length, hse.changes(), application.unacknowledged.size]).toEqual([3, [], 3]);
  });

  test("a connection fetches those that have come since it was made", async () => {
    const { application, wait, connect } = await network();
    const transact = await connect();
    raise(application);
    await wait(100);
    const fetched = [];
    for (let count = 0; count < 4; count++) fetched.push((await ok(transact({ service: "ReadAlert" }))).alert?.kind);
    expect(fetched).toEqual(["update", "update", "analog", undefined]);
  });
});
