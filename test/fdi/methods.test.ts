import { encodeMessage, MessageType, Service } from "../../src/hse/wire/message";
import { containing, hex, toHex } from "../support/files";
import { FORM } from "../support/forms";
import { hseDevice, LOOP, macOf, pnDevice } from "../support/networks";
import { ok, refused } from "../support/service";
import { ADDRESS, CONNECT, dataOf, faultsOf, HOST, ID, pnIo, READ, SPARE, threeBuses, WRITE } from "./plant";

const BUSES = ["dp", "pn", "hse"];
describe.each(BUSES)("on %s", (bus) => {
  test("a relation carries a write and a read, each once, and the write is in the audit trail", async () => {
    const { connect, fdi, value, audit } = await threeBuses();
    await connect(bus);
    expect(await value(bus, "Transfer", { ...ID, ...WRITE[bus] })).toBe(0);
    expect(dataOf(await fdi(bus, "Transfer", { CommunicationRelationId: "0A 0B", ...READ[bus] }))).toBe("42a00000");
    expect(await audit()).toMatchObject([
      { node: bus, action: "Write", outcome: "done", details: { data: "42a00000" } },
    ]);
    expect([
      await value(bus, "Disconnect", ID),
      await value(bus, "Disconnect", ID),
      await value(bus, "Transfer", { ...ID, ...READ[bus] }),
    ]).toEqual([0, -1, -3]);
  });

  test("a bad relation id, operation or data has its value", async () => {
    const { connect, value, audit, post } = await threeBuses();
    await connect(bus);
    for (const CommunicationRelationId of ["", "xyz", 5, undefined]) {
      expect([
        await value(bus, "Disconnect", { CommunicationRelationId }),
        await value(bus, "Transfer", { CommunicationRelationId, ...READ[bus] }),
      ]).toEqual([-2, -4]);
    }
    const data = bus === "hse" ? "WriteData" : "REQUEST";
    for (const fault of [
      { OPERATION: "read" },
      { OPERATION: undefined },
      { INDEX: -1 },
      { INDEX: "1" },
      { INDEX: 1.5 },
      { [data]: "4" },
      { [data]: undefined },
      { [data]: "00".repeat(70_000) },
    ]) {
      expect([fault, await value(bus, "Transfer", { ...ID, ...WRITE[bus], ...fault })]).toEqual([fault, -5]);
    }
    await refused(post(`${bus}/fdi/Transfer`, { ...ID, ...READ[bus], Slot: 1 }), 400, "request.invalid");
    await refused(post(`${bus}/fdi/Connect`, CONNECT[bus]), 400, "request.invalid");
    expect(await audit()).toEqual([]);
  });

  test("access is a 403", async () => {
    const { connect, post, patch, audit } = await threeBuses({ access: "read" });
    await connect(bus);
    await refused(post(`${bus}/fdi/Transfer`, { ...ID, ...WRITE[bus] }), 403, "access.denied");
    await refused(post(`${bus}/fdi/SetAddress`, ADDRESS[bus]), 403, "access.denied");
    await ok(patch(bus, { settings: { access: "listen" } }));
    for (const [method, args] of [
      ["Scan", {}],
      ["Transfer", { ...ID, ...READ[bus] }],
      ["Connect", { ...ID, ...CONNECT[bus] }],
    ])
      await refused(post(`${bus}/fdi/${method}`, args), 403, "access.denied");
    expect(await audit()).toEqual([]);
  });

  test("a device that falls silent ends the relation, and is then not found", async () => {
    const plant = await threeBuses();
    await plant.connect(bus);
    faultsOf(plant, bus).silent = true;
    expect(await plant.value(bus, "Transfer", { ...ID, ...READ[bus] })).toBe(-3);
    expect(await plant.value(bus, "Disconnect", ID)).toBe(-1);
    expect(await plant.fdi(bus, "Connect", { ...ID, ...CONNECT[bus] })).toMatchObject({
      ServiceError: -3,
      error: { code: "station.silent" },
    });
  });

  test("a write without an answer is -6, and is told as unknown", async () => {
    const plant = await threeBuses();
    await plant.connect(bus);
    await plant.fdi(bus, "Transfer", { ...ID, ...WRITE[bus] });
    faultsOf(plant, bus).dropEvery = 1;
    expect(await plant.fdi(bus, "Transfer", { ...ID, ...WRITE[bus] })).toMatchObject({
      ServiceError: -6,
      error: { code: "write.unknown" },
    });
  });

  test("Disconnect cancels a Connect, and the transfers that wait; a write that is out is finished", async () => {
    const { call, clock, connect, audit, wait } = await threeBuses();
    const values = async (...calls) => (await clock.run(Promise.all(calls))).map(({ ServiceError }) => ServiceError);
    expect(await values(call(bus, "Connect", { ...ID, ...CONNECT[bus] }), call(bus, "Disconnect", ID))).toEqual([
      -1, 0,
    ]);
    await wait(2000);
    await connect(bus);
    const transfers = [WRITE, WRITE, READ].map((args) => call(bus, "Transfer", { ...ID, ...args[bus] }));
    await clock.advance(1);
    expect(await values(...transfers, call(bus, "Disconnect", ID))).toEqual([0, -1, -1, 0]);
    expect(await audit()).toHaveLength(1);
  });

  test("SetAddress works, and ResetScan cancels a scan", async () => {
    const { value, fdi, call, clock } = await threeBuses();
    expect(await value(bus, "SetAddress", ADDRESS[bus])).toBe(0);
    expect((await fdi(bus, "Scan")).topologyScanResult).toContain(
      { dp: 'Address="22"', pn: 'IPv4="192.168.0.20" DNSName="spare"', hse: 'Address="192.0.2.11"' }[bus],
    );
    const both = await clock.run(Promise.all([call(bus, "Scan"), call(bus, "ResetScan")]));
    expect(both).toMatchObject([{ ServiceError: -1, topologyScanResult: "" }, { ServiceError: 0 }]);
  });
});

describe("Connect", () => {
  test.each([
    ["dp", { Address: 9 }, -3],
    ["dp", { Address: 126 }, -3],
    ...[127, -1, "5", undefined, 2].map((Address) => ["dp", { Address }, -4]),
    ["pn", { DNSNAME: "nobody" }, -3],
    ...["", "a b", "-a", 5, macOf(1)].map((DNSNAME) => ["pn", { DNSNAME }, -4]),
    ...[2, 70_000, undefined].map((DeviceID) => ["pn", { DeviceID }, -5]),
    ...[2, "0x2a", undefined].map((VendorID) => ["pn", { VendorID }, -6]),
    ["pn", { DNSNAME: "IO" }, 0],
    ["hse", { Address: "192.0.2.99" }, -3],
    ...["c000020a", "host", "00".repeat(16), "239.255.0.33", "::", undefined].map((Address) => [
      "hse",
      { Address },
      -4,
    ]),
    ...[1, 9, -1, "2"].map((OrdinalNumber) => ["hse", { OrdinalNumber }, -7]),
    ["hse", { OrdinalNumber: 2 }, 0],
  ])("on %s with %j is %i", async (bus, args, expected) => {
    const { value } = await threeBuses();
    expect(await value(bus, "Connect", { ...ID, ...CONNECT[bus], ...args })).toBe(expected);
    expect(await value(bus, "Disconnect", ID)).toBe(expected === 0 ? 0 : -1);
  });

  test.each([
    ["dp", 5, "DEMOFF01.gsd", -5],
    ["dp", 5, "DEMOFF02.gsd", 0],
    ["hse", "192.0.2.10", "010101.cfh", 0],
    ["hse", "192.0.2.11", "010101.cfh", -5],
  ])("on %s, to %s with a node of %s, is %i", async (bus, address, file, expected) => {
    const { value, addNode, demoType } = await threeBuses();
    await addNode({ parent: bus, address, deviceType: await demoType(file) });
    expect(await value(bus, "Connect", { ...ID, Address: address })).toBe(expected);
  });

  test("a name that two devices have is -4", async () => {
    const { value } = await threeBuses({ devices: [pnIo(), pnDevice("io", 12)] });
    expect(await value("pn", "Connect", { ...ID, ...CONNECT.pn })).toBe(-4);
  });

  test("never turns an id to another device; the same id on another bus is another relation", async () => {
    const { connect, value, station } = await threeBuses();
    for (const bus of ["dp", "dp", "pn"]) await connect(bus);
    expect(await value("dp", "Connect", { ...ID, Address: 20 })).toBe(-4);
    expect(await value("dp", "Transfer", { ...ID, ...WRITE.dp })).toBe(0);
    expect([station(5).records.writes, station(20).records.writes]).toEqual([1, 0]);
  });

  test("an abandoned relation expires and frees its device, and their number is capped", async () => {
    const { connect, value, wait, station, clock, call, post } = await threeBuses();
    await connect("dp");
    await wait(59_000);
    expect(await value("dp", "Transfer", { ...ID, ...READ.dp })).toBe(0);
    const ids = Array.from({ length: 999 }, (_, at) => at.toString(16).padStart(8, "0"));
    await clock.run(
      Promise.all(ids.map((CommunicationRelationId) => call("dp", "Connect", { CommunicationRelationId, Address: 5 }))),
    );
    await refused(post("dp/fdi/Connect", { CommunicationRelationId: "ff", Address: 5 }), 429, "limit.exceeded");
    await wait(61_000);
    expect([
      await value("dp", "Transfer", { ...ID, ...READ.dp }),
      station(5).ms2.openConnections(clock.nowUs()),
    ]).toEqual([-3, 0]);
    await connect("dp");
  });
});

describe("Transfer", () => {
  test.each([
    ["dp", "", "80b000"],
    ["pn", "00000000", "de80b000"],
  ])("on %s, RESPONSE_CODES has the device's own bytes", async (bus, good, invalidIndex) => {
    const { connect, fdi } = await threeBuses();
    await connect(bus);
    expect(await fdi(bus, "Transfer", { ...ID, ...READ[bus] })).toEqual({
      REPLY: "00000000",
      RESPONSE_CODES: good,
      ServiceError: 0,
    });
    expect(await fdi(bus, "Transfer", { ...ID, ...READ[bus], INDEX: 77 })).toMatchObject({
      REPLY: "",
      RESPONSE_CODES: invalidIndex,
      ServiceError: 0,
    });
  });

  test("the I&M call needs no write access", async () => {
    const { connect, fdi } = await threeBuses({ access: "read" });
    await connect("dp");
    await fdi("dp", "Transfer", { ...ID, OPERATION: "WRITE", SLOT: 0, INDEX: 255, REQUEST: "0800fde8" });
    expect((await fdi("dp", "Transfer", { ...ID, ...READ.dp, INDEX: 255 })).REPLY).toMatch(/^0800fde8.{128}$/);
  });

  test("on HSE, each refusal has its value", async () => {
    const { connect, value, fdi } = await threeBuses({
      hosts: [hseDevice("FT", { vfds: [{ tag: "RB", blocks: [...LOOP, LOOP[2]] }] })],
    });
    await connect("hse");
    const write = (INDEX, WriteData, more = {}) =>
      value("hse", "Transfer", { ...ID, ...WRITE.hse, INDEX, WriteData, ...more });
    const view = (INDEX, SUB_INDEX) =>
      value("hse", "Transfer", { ...ID, ...READ.hse, OPERATION: "VIEW_READ", INDEX, SUB_INDEX });
    expect({
      serviceId: await write(28, "42a00000", { ServiceId: -1 }),
      noBlock: await write(28, "42a00000", { BlockTag: "AI9" }),
      beyond: await write(99, "00"),
      check: await write(5, "04", { SUB_INDEX: 1 }),
      limits: await write(27, "63"),
      mode: await write(16, "02"),
      never: await write(1, "0001"),
      twice: await write(4, "01", { BlockTag: "AO1" }),
      views: [await view(1, 0), await view(0, 0), await view(5, 0), await view(4, 2), await view("1", 0)],
      locked: [await write(34, "02", { BlockTag: "RB" }), await write(28, "42a00000")],
    }).toEqual({
      serviceId: -2,
      noBlock: -5,
      beyond: -5,
      check: -7,
      limits: -8,
      mode: -9,
      never: -11,
      twice: -12,
      views: [0, -13, -13, -13, -13],
      locked: [0, -10],
    });
    expect(
      (await fdi("hse", "Transfer", { ...ID, ...READ.hse, INDEX: 8, SUB_INDEX: 2, WriteData: "ignored" })).ReadData,
    ).toBe("41cc0000");
  });
});

describe("GetPublishedData", () => {
  test.each(["dp", "pn"])("is not supported on %s", async (bus) => {
    expect(await (await threeBuses()).value(bus, "GetPublishedData", ID)).toBe(-3);
  });

  test("gives each alert once", async () => {
    const { connect, value, fdi, hse, wait } = await threeBuses();
    expect([await value("hse", "GetPublishedData", ID), await value("hse", "GetPublishedData", {})]).toEqual([-4, -5]);
    await connect("hse");
    expect(await value("hse", "GetPublishedData", ID)).toBe(-8);
    const [application] = hse.device().applications;
    application.write(1127, 0, hex("09"));
    application.write(1128, 0, hex("41a00000"));
    await wait(100);
    const all = [];
    for (let count = 0; count < 4; count++) all.push(await fdi("hse", "GetPublishedData", ID));
    expect(all.map(({ AlarmEventType, ServiceError }) => AlarmEventType || ServiceError)).toEqual([
      "UpdateAlert",
      "UpdateAlert",
      "AnalogAlert",
      -8,
    ]);
    expect(all[2]).toMatchObject({
      BlockTag: "AI1",
      AlarmEventData: containing("41cc0000"),
      TimeStamp: expect.stringMatching(/^\d{4}-.*Z$/),
    });
  });

  test("an alert of an unknown layout is -9, with its bytes", async () => {
    const { connect, fdi, hse, wait, patch, addNode } = await threeBuses();
    await ok(patch("hse", { settings: { multicast: true } }));
    await addNode({ parent: "hse", address: "192.0.2.10" });
    await connect("hse");
    const socket = await hse.network.bind({ ip: "192.0.2.10", port: 0 }, () => undefined);
    socket.send(
      encodeMessage({
        service: Service.eventNotification,
        type: MessageType.request,
        address: 0,
        body: hex("00000500 00000001 abcdef"),
      }),
      { ip: "239.255.0.33", port: 45000 },
    );
    await wait(100);
    expect(await fdi("hse", "GetPublishedData", ID)).toMatchObject({ ServiceError: -9, AlarmEventData: "abcdef" });
  });
});

describe("SetAddress", () => {
  test.each([
    ["dp", { OldAddress: 9 }, -5],
    ["dp", { NewAddress: 5 }, -6],
    ["dp", { OldAddress: 5 }, -7],
    ...[127, "126", undefined, 2].map((OldAddress) => ["dp", { OldAddress }, -8]),
    ...[126, -1, undefined].map((NewAddress) => ["dp", { NewAddress }, -9]),
    ["pn", { MAC: macOf(9) }, -5],
    ["pn", { DNSNAME: "io" }, -6],
    ["pn", { IP: "192.168.0.11" }, -6],
    ...["0200", "01:0e:cf:00:00:00", undefined].map((MAC) => ["pn", { MAC }, -8]),
    ...["c0a800", "224.0.0.1", "192.168.0.255", "0.0.0.0"].map((IP) => ["pn", { IP }, -9]),
    ...["Spare", "", "a_b", 5].map((DNSNAME) => ["pn", { DNSNAME }, -10]),
    ...["ff00ff00", "0.0.0.0", "ff"].map((SubnetMask) => ["pn", { SubnetMask }, -11]),
    ...["10.0.0.1", "", undefined].map((Gateway) => ["pn", { Gateway }, -12]),
    ["hse", { ServiceId: "x" }, -2],
    // An edge does not ask a host that it was not given.
    ["hse", { Address: "192.0.2.99" }, FORM === "edge" ? -4 : -5],
    ["hse", { NewPDTag: "FT-101" }, -6],
    ["hse", { Address: "0a" }, -8],
    ...["", "x".repeat(33), "ü"].map((NewPDTag) => ["hse", { NewPDTag }, -9]),
    ["hse", { OPERATION: "SET" }, -9],
    ["hse", { Address: HOST }, -10],
  ])("on %s with %j is %i", async (bus, args, expected) => {
    const { value, audit } = await threeBuses();
    expect(await value(bus, "SetAddress", { ...ADDRESS[bus], ...args })).toBe(expected);
    expect(await audit()).toHaveLength(expected === -7 ? 1 : 0);
  });

  test.each([
    ["dp", "serial"],
    ["pn", "ethernet"],
  ])("on %s without a port, it and Scan are -3", async (bus, port) => {
    const { value, patch } = await threeBuses();
    await ok(patch(bus, { settings: { [port]: null } }));
    expect([await value(bus, "SetAddress", ADDRESS[bus]), await value(bus, "Scan")]).toEqual([-3, -3]);
  });

  test("with the adapter or the cable gone, it is -4", async () => {
    const { value, adapter, profinet } = await threeBuses();
    adapter.unplug();
    profinet.down = true;
    expect([
      await value("dp", "SetAddress", ADDRESS.dp),
      await value("dp", "Scan"),
      await value("pn", "SetAddress", ADDRESS.pn),
    ]).toEqual([-4, -4, -4]);
  });

  test.each([
    ["dp", { OldAddress: 5 }, -10],
    ["pn", { MAC: macOf(1) }, -13],
    ["hse", { OPERATION: "CLEARASSIGNMENT", Address: HOST }, -10],
  ])("on %s, a device with a relation is refused", async (bus, args, expected) => {
    const { value, connect, audit } = await threeBuses();
    await connect(bus);
    expect([await value(bus, "SetAddress", { ...ADDRESS[bus], ...args, force: true }), await audit()]).toEqual([
      expected,
      [],
    ]);
  });

  test("a PROFINET device that a controller runs is -13, and with force refuses by itself", async () => {
    const { value } = await threeBuses({ devices: [pnIo({ controlled: true })] });
    const args = { ...SPARE, MAC: [2, 0, 0, 1, 0, 1] };
    expect([await value("pn", "SetAddress", args), await value("pn", "SetAddress", { ...args, force: true })]).toEqual([
      -13, -7,
    ]);
  });

  test("an HSE device is cleared and then assigned; one that has changed since it was asked refuses", async () => {
    const { value, hse } = await threeBuses();
    expect(await value("hse", "SetAddress", { OPERATION: "CLEARASSIGNMENT", Address: HOST, NewPDTag: "ignored" })).toBe(
      0,
    );
    expect(await value("hse", "SetAddress", { ...ADDRESS.hse, Address: HOST })).toBe(0);
    expect(Buffer.from(hse.device().identity.pdTag).toString().trim()).toBe("NEW");
    hse.network.loses = ({ data }) =>
      void (toHex(data).startsWith("088e", 4) && (hse.device(1).identity.operational = true));
    expect(await value("hse", "SetAddress", { ...ADDRESS.hse, NewPDTag: "OTHER" })).toBe(-7);
  });
});
