import { ErrorCode1 } from "../../src/profibus/dpv1/error-codes";
import { scratchFolder } from "../support/cleanup";
import { record, transmitter, withDevices } from "../support/devices";
import { DRIVE, IO_MODULES, REMOTE_IO, toHex } from "../support/files";
import { hseDevice, pnDevice } from "../support/networks";
import { NODES, ok, refused, startService } from "../support/service";
import { until } from "./support";

/** Runs a sequence on a connection of its own, without waiting for it. */
async function sequence({ frame, clock }, node, transactions, delayTime) {
  const { channel, address } = await frame.node("default", node).route();
  const { communicationReference } = await clock.run(channel.connect({ busAddress: address }));
  return { outcome: channel.sequence(communicationReference, { transactions, delayTime }).catch(({ code }) => code) };
}

describe("once a lower access has been answered", () => {
  test("a write that waited behind a slow keep-alive is not sent", async () => {
    const service = await withDevices("profibus-gsd", [{ address: 5, gsd: REMOTE_IO }]);
    const { frame, station, sent, patch, wait, writes, audit, forget, post } = service;
    await ok(post("d5/connections", { protocolId: "DPV1" }));
    const { ms2 } = station(5);
    const serve = ms2.request.bind(ms2);
    let holding = true;
    // The slave has no answer yet to Idle, and is polled for it.
    ms2.request = (sa, sap, data, nowUs) => {
      const answer = serve(sa, sap, holding ? Uint8Array.of(0x48) : data, nowUs);
      return holding ? { function: 9, data: new Uint8Array(0) } : answer;
    };
    forget();
    await until(service, () => sent(({ data }) => data?.[0] === 0x48).length > 0);
    const node = frame.node("default", "d5");
    const outcome = node
      .online("writeRecord", (dtm) => dtm.writeRecord({ slot: 0, index: 1 }, "01020304"))
      .catch(({ code }) => code);
    await until(service, async () => (await frame.audit.list({})).items.length > 0);
    await ok(patch("dp", { settings: { access: "read" } }));
    holding = false;
    await wait(20_000);
    expect([await outcome, writes(), await audit()]).toMatchObject(["access.denied", [], [{ outcome: "failed" }]]);
  });

  test("the rest of a PROFINET sequence is not sent", async () => {
    const service = await startService({ devices: [pnDevice("cabinet", 10)] });
    await service.addNode({ id: "pn", dtm: "profinet-supervisor", settings: { ethernet: "virtual" } });
    await service.addNode({ id: "io", parent: "pn", address: "cabinet" });
    const reads = Array(10).fill({ service: "Read", slot: 0, subslot: 1, index: 0xaff0 });
    const { outcome } = await sequence(service, "io", reads, 500);
    await service.wait(700);
    await ok(service.patch("pn", { settings: { access: "listen" } }));
    const { length } = service.profinet.sent();
    await service.wait(30_000);
    expect([await outcome, service.profinet.sent().length]).toEqual(["access.denied", length]);
  });

  test("nor the rest of an HSE sequence, nor Idle", async () => {
    const service = await startService({ hosts: [hseDevice("FT-1")] });
    await service.addNode({ id: "hse", dtm: "hse-host", settings: { hosts: ["192.0.2.10"], multicast: false } });
    await service.addNode({ id: "ft", parent: "hse", address: "192.0.2.10" });
    const { outcome } = await sequence(service, "ft", Array(10).fill({ service: "Read", slot: 0, index: 1 }), 500);
    await service.wait(700);
    await ok(service.patch("hse", { settings: { access: "listen" } }));
    const { length } = service.hse.sent();
    await service.wait(120_000);
    expect([await outcome, service.hse.sent().length]).toEqual(["access.denied", length]);
  });
});

test("a write that has timed out in its queue is not sent later", async () => {
  const service = await withDevices("profibus-gsd", [{ address: 5, gsd: REMOTE_IO, responseDelayMs: 20_000 }]);
  await sequence(service, "d5", Array(7).fill({ service: "Read", slot: 0, index: 1 }));
  await refused(service.put("d5/records/0/1", { data: "01020304" }), 504, "dtm.timeout");
  await service.wait(120_000);
  expect(service.writes()).toEqual([]);
});

describe.each(["read", "write"])("under access %s, a PROFIdrive node writes no request", (access) => {
  const ORDINARY = record(1, 47, "00".repeat(10));
  const drive = (address) => ({ address, gsd: DRIVE, drive: { slot: 1 } });

  describe.each([undefined, { slot: 1 }])("with the settings %j", (settings) => {
    test.each([
      ["stateConflict", 1],
      ["resourceBusy", 1],
      ["stateConflict", 2],
      ["resourceBusy", 50],
    ])("to a parameter that answers %s %d times", async (refusal, times) => {
      const service = await withDevices("profidrive", [{ address: 10, gsd: REMOTE_IO, records: [ORDINARY] }], {
        access,
      });
      await ok(service.patch("d10", { settings }));
      const { records } = service.station(10);
      const real = records.find(1, 47);
      records.attach(1, 47, { ...real, read: () => (times-- > 0 ? ErrorCode1[refusal] : real.read()) });
      const { status } = await service.get("d10/device/parameters/DO1.PNU918");
      expect([status >= 400, service.writes()]).toEqual([true, []]);
    });

    test("to a device that is busy in all its records", async () => {
      const service = await withDevices("profidrive", [{ address: 10, gsd: REMOTE_IO, records: [ORDINARY] }], {
        access,
      });
      await ok(service.patch("d10", { settings }));
      service.station(10).records.read = () => ErrorCode1.stateConflict;
      const { body } = await service.get("d10/device/parameters/DO1.PNU918");
      expect([body.code, service.writes()]).toEqual(["station.busy", []]);
    });

    test("to a device that has taken the drive's address", async () => {
      const service = await withDevices("profidrive", [drive(10), transmitter(11, { records: [ORDINARY] })], {
        access,
      });
      await ok(service.patch("d10", { settings }));
      await ok(service.get("d10/device/parameters/DO1.PNU918"));
      const [old, next] = [service.station(10), service.station(11)];
      [old.address, next.address] = [99, 10];
      await refused(service.get("d10/device/parameters/DO1.PNU918"), 409, "device.mismatch");
      // One telegram goes out on the drive's connection, which the other device does not have.
      expect([next.records.writes, toHex(next.records.read(1, 47))]).toEqual([0, "00".repeat(10)]);
    });
  });
});

test("a HART node writes no request to a module that has taken the HART module's slot", async () => {
  const station = { address: 7, gsd: REMOTE_IO, hart: [{ slot: 1, channels: 2, instruments: [{ channel: 0 }] }] };
  const service = await withDevices("hart-remote-io", [station], { access: "read" });
  await service.addNode({ id: "pt", parent: "d7", address: "1.0" });
  await ok(service.get("pt/identification"));
  const { records } = service.station(7);
  records.remove(1, 148);
  records.attach(1, 80, { read: () => new Uint8Array(4), write: () => undefined });
  service.forget();
  await refused(service.get("pt/identification"), 409, "device.mismatch");
  expect(service.writes()).toEqual([]);
});

test.each(["clear", "stop"])("%s does not wait for another bus that sets an address, nor for an edit", async (mode) => {
  const stations = [{ address: 5, gsd: REMOTE_IO, modules: IO_MODULES }];
  const service = await startService({ stations, devices: [pnDevice("cabinet", 10)] });
  const { frame, addBus, addNode, demoType, put, station } = service;
  await addBus({ access: "write", masterClass: 1 });
  await addNode({
    id: "io",
    parent: "dp",
    address: 5,
    deviceType: await demoType("DEMOFF02.gsd"),
    configuration: { modules: IO_MODULES },
  });
  await addNode({ id: "pn", dtm: "profinet-supervisor", settings: { ethernet: "virtual", access: "write" } });
  await addNode({ id: "cabinet", parent: "pn", address: "cabinet" });
  await ok(put("dp/mode", { mode: "operate" }));
  await ok(put("io/io", { outputs: "0100000000" }));
  const pending = new Set(["address"]);
  const renaming = frame
    .node("default", "cabinet")
    .setAddress({ newAddress: "other" })
    .finally(() => pending.delete("address"));
  await service.wait(20);
  let endEdit;
  void frame.projects.get("default").turn.run(() => new Promise((resolve) => (endEdit = resolve)));
  expect(await ok(put("dp/mode", { mode }))).toEqual({ mode });
  await service.wait(20);
  expect([toHex(station(5).slave.io.outputs), [...pending]]).toEqual(["0000000000", ["address"]]);
  endEdit();
  await service.clock.run(renaming);
});

test("another token's connection is not found", async () => {
  const { frame, credentials, post, remove, writes } = await withDevices("profibus-gsd", [
    { address: 5, gsd: REMOTE_IO },
  ]);
  const [own, other] = ["own", "other"].map((name) => frame.tokens.add({ name, level: "maintenance" }).token);
  credentials.token = own;
  const path = `/v1/connections/${(await ok(post("d5/connections", {}))).communicationReference}`;
  await ok(post(`${path}/transactions`, { service: "SequenceBegin" }));
  credentials.token = other;
  const write = { service: "Write", slot: 0, index: 1, communicationData: "01020304" };
  await refused(post(`${path}/transactions`, write), 404, "connection.notFound");
  await refused(remove(path), 404, "connection.notFound");
  credentials.token = own;
  await ok(post(`${path}/transactions`, { service: "SequenceEnd" }));
  expect([(await ok(post(`${path}/transactions`, { service: "SequenceStart" }))).responses, writes()]).toEqual([
    [],
    [],
  ]);
});

describe("an ETag", () => {
  test("lets one of eight additions through", async () => {
    const { get, post, addBus } = await startService();
    await addBus();
    const { etag } = (await get("/v1/projects/default")).headers;
    const add = (_, at) => post(NODES, { parent: "dp", address: 10 + at }).set("If-Match", etag);
    const statuses = (await Promise.all(Array.from({ length: 8 }, add))).map(({ status }) => status);
    expect(statuses.sort()).toEqual([201, ...Array(7).fill(412)]);
  });

  test("of a deleted node does not fit one that is made under its id after a restart", async () => {
    const folder = scratchFolder();
    const first = await startService({ folder });
    await first.addBus();
    const { etag } = (await first.get("dp")).headers;
    await ok(first.remove("dp"));
    await first.close();
    const { addBus, remove } = await startService({ folder });
    await addBus();
    await refused(remove("dp").set("If-Match", etag), 412, "node.modified");
  });
});
