import { hex } from "../support/files";
import { hseDevice, LOOP } from "../support/networks";
import { ok, refused } from "../support/service";
import { GROUP, network } from "./network";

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

  test("of a structure whose second member is refused, the first is listed as written", async () => {
    const { write, application } = await network();
    const real = application.write.bind(application);
    application.write = (index, subindex, data) =>
      subindex === 5 ? real(index, 99, data) : real(index, subindex, data);
    const { body } = await write({ "AI1.SIMULATE": { SIMULATE_VALUE: 7, ENABLE_DISABLE: 2 } });
    expect(body).toMatchObject({
      code: "station.refused",
      written: [{ id: "AI1.SIMULATE.SIMULATE_VALUE" }],
      notWritten: ["AI1.SIMULATE.ENABLE_DISABLE"],
    });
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
