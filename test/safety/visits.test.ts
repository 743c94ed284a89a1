import { sql } from "kysely";
import { scratchFolder } from "../support/cleanup";
import { AI, PB, record, transmitter, withDevices } from "../support/devices";
import { containing, POSITIONER, toHex } from "../support/files";
import { ok, refused, startService } from "../support/service";
import { AUTO, edited, LIMITS, OUT_OF_SERVICE, SCALE, until } from "./support";

const slow = (address, more = {}) => transmitter(address, { responseDelayMs: 20, ...more });
const spare = (more = {}) => slow(126, { identity: { serialNumber: "NEW" }, ...more });

describe("while a download compares", () => {
  async function comparing(other = { address: 21, gsd: POSITIONER }) {
    const service = await edited(LIMITS, [slow(20), other]);
    await ok(service.remove("d21"));
    const job = await service.start("d20/download");
    await until(service, () => service.reads().length > 20);
    expect(service.writes()).toEqual([]);
    return { ...service, id: job };
  }

  test.each([
    ["the node's address", ({ patch }) => patch("d20", { address: 21 })],
    ["the bus's port", ({ patch }) => patch("dp", { settings: { serial: "other" } })],
    ["a deletion of the node", ({ remove }) => remove("d20")],
    ["a deletion of its bus", ({ remove }) => remove("dp")],
  ])("%s is refused, naming the job", async (_, edit) => {
    const service = await comparing();
    expect((await refused(edit(service), 409, "node.busy")).detail).toContain(`download job ${service.id}`);
    expect((await service.ended(service.id)).state).toBe("done");
    expect(service.writes().map((write) => write.split(" ")[0])).toEqual(["20", "20", "20", "20"]);
    await ok(edit(service));
  });

  test.each([
    ["another type", { address: 21, gsd: POSITIONER }],
    ["the same type", transmitter(21)],
  ])("a device of %s that takes its place is written nothing", async (_, other) => {
    const { station, ended, id, writes } = await comparing(other);
    const [old, next] = [station(20), station(21)];
    [old.address, next.address] = [99, 20];
    const { state, result } = await ended(id);
    expect([state, writes(), result.devices[0].written ?? []]).toEqual(["failed", [], []]);
  });
});

test("a device that is exchanged between two writes gets none of the rest", async () => {
  const service = await edited(LIMITS, [slow(20), slow(21)]);
  const [old, next] = [service.station(20), service.station(21)];
  const id = await service.start("d20/download");
  await until(service, () => old.records.writes === 1);
  [old.address, next.address] = [99, 20];
  expect([(await service.ended(id)).state, next.records.writes]).toEqual(["failed", 0]);
});

test("a device that only restarts is checked again, and the download goes on", async () => {
  const service = await edited(LIMITS, [slow(20)]);
  const id = await service.start("d20/download");
  await until(service, () => service.reads().length > 5);
  service.station(20).powerCycle();
  expect((await service.ended(id)).state).toBe("done");
  expect((await service.job("d20/compare")).result.differences).toEqual([]);
});

describe("replace", () => {
  test("twice with one spare sets it up once", async () => {
    const tagged = (address) => slow(address, { identity: { tag: `TT-${address}` } });
    const service = await edited(undefined, [tagged(20), tagged(21), spare()]);
    const fresh = service.station(126);
    [service.station(20).address, service.station(21).address] = [98, 99];
    const first = await service.start("d20/replace", { allowModeChange: true });
    await service.wait(250);
    const second = await service.start("d21/replace", { allowModeChange: true });
    expect([await service.ended(first), await service.ended(second)]).toMatchObject([
      { state: "done" },
      { state: "failed", error: { code: "station.silent" } },
    ]);
    expect([fresh.address, Buffer.from(fresh.records.read(0, 18)).toString().trim()]).toEqual([20, "TT-20"]);
  });

  test("fails if the device has lost a value on its way to the new address", async () => {
    const service = await edited(undefined, [slow(20, { records: [record(1, 39, "42a00000")] }), spare()]);
    const fresh = service.station(126);
    service.station(20).address = 99;
    const id = await service.start("d20/replace");
    await until(service, () => fresh.address === 20);
    fresh.pa.preset(record(1, 39, "42b40000"));
    expect((await service.ended(id)).error).toMatchObject({ code: "write.unverified", detail: containing("HI_LIM") });
  });

  test("that was killed does not let the device go live out of service", async () => {
    const folder = scratchFolder();
    const scaled = slow(20, { records: [record(1, 28, "43480000 00000000 03ea 01")] });
    const first = await edited(undefined, [scaled, spare()], { folder });
    const fresh = first.station(126);
    first.station(20).address = 99;
    const id = await first.start("d20/replace", { allowModeChange: true });
    await until(first, () => toHex(fresh.records.read(1, 28)).startsWith("4348"));
    // A device that falls silent leaves what a kill leaves: the mode changed, and noted with the node.
    fresh.faults.silent = true;
    await first.ended(id);
    await first.close();
    fresh.faults.silent = false;
    fresh.powerCycle();
    const { job } = await startService({ folder, plant: first.plant });
    expect((await job("d20/replace")).error.code).toBe("block.wrongMode");
    expect([fresh.address, first.modeOf(fresh)]).toEqual([126, OUT_OF_SERVICE]);
    expect((await job("d20/replace", { allowModeChange: true })).state).toBe("done");
    expect([fresh.address, first.modeOf(fresh)]).toEqual([20, AUTO]);
  });
});

test("a spare's mode is still mended after its node has had to do with another device", async () => {
  const scaled = slow(20, { records: [record(1, 28, "43480000 00000000 03ea 01")] });
  const service = await edited(undefined, [scaled, spare()]);
  const [old, fresh] = [service.station(20), service.station(126)];
  old.address = 99;
  const id = await service.start("d20/replace", { allowModeChange: true });
  await until(service, () => service.modeOf(fresh) === OUT_OF_SERVICE);
  fresh.faults.silent = true;
  await service.ended(id);
  [old.address, fresh.faults.silent] = [20, false];
  await ok(service.write("d20", { [AI]: { "OUT_SCALE.EU_at_100%": 300 } }, { allowModeChange: true }));
  old.address = 99;
  fresh.powerCycle();
  expect((await service.job("d20/replace", { allowModeChange: true })).state).toBe("done");
  expect([service.modeOf(fresh), (await ok(service.get("d20"))).heldModes]).toEqual([AUTO, undefined]);
});

describe("a block's mode is put back", () => {
  /** A download whose scale was refused in Auto, and is being written again. From then on, each request takes 3 s. */
  async function outOfService(begin = (service) => service.start("d20/download", { allowModeChange: true })) {
    const service = await edited({ ...SCALE, ...LIMITS }, [transmitter(20)]);
    const device = service.station(20);
    const id = await begin(service);
    for (let steps = 0; service.modeOf(device) !== OUT_OF_SERVICE && steps < 100_000; steps++) await service.wait(0.5);
    device.ms2.device.responseDelayUs = 3e6;
    await until(service, () => service.writes().length > 2);
    return { ...service, id, mode: () => service.modeOf(device) };
  }
  const writtenBy = ({ result }) => result.devices[0].written.map(({ id }) => id);

  test("when its job is cancelled, which lists what was written", async () => {
    const { remove, ended, id, mode, writes } = await outOfService();
    await ok(remove(`/v1/jobs/${id}`));
    const job = await ended(id);
    expect([job.state, mode(), writtenBy(job)]).toEqual(["cancelled", AUTO, [`${AI}.OUT_SCALE.EU_at_100%`]]);
    expect(writes().map((write) => write.split(" ")[1])).toEqual(["1/28", "1/21", "1/28", "1/21"]);
  });

  test("when the service stops during a job", async () => {
    const { close, mode } = await outOfService();
    await close();
    expect(mode()).toBe(AUTO);
  });

  test("when the service stops during a request", async () => {
    const { close, mode } = await outOfService(({ frame }) => {
      const request = { values: { [AI]: SCALE }, allowModeChange: true };
      frame.deviceParameters.write(frame.node("default", "d20"), request).catch(() => undefined);
    });
    await close();
    expect(mode()).toBe(AUTO);
  });

  test("before a lower access is answered", async () => {
    const { patch, mode, writes, wait, ended, id } = await outOfService();
    await ok(patch("dp", { settings: { access: "read" } }));
    const answeredAfter = writes();
    expect(mode()).toBe(AUTO);
    await wait(30_000);
    expect([writes(), await ended(id)]).toMatchObject([
      answeredAfter,
      { state: "failed", error: { code: "access.denied" } },
    ]);
  });

  test("when the store takes nothing more, and the job ends", async () => {
    const { frame, ended, id, mode, audit, writes } = await outOfService();
    await sql`pragma query_only = on`.execute(frame.store);
    const job = await ended(id);
    expect([job.state, job.error.code, mode()]).toEqual(["failed", "store.unavailable", AUTO]);
    expect([writtenBy(job).length, writes().length]).toEqual([1, 4]);
    expect(await audit()).toContainEqual(
      expect.objectContaining({ action: "ChangeMode", details: expect.objectContaining({ putBackTo: 8 }) }),
    );
  });
});

test("what a fresh read has contradicted is never reused, though ST_REV has returned to its old count", async () => {
  const { job, station, get } = await withDevices("profibus-pa", [transmitter(20)]);
  await job("d20/upload");
  station(20).pa.preset(record(1, 39, "42a00000"));
  expect((await job("d20/compare")).result.differences).toMatchObject([{ offline: 90, device: 80 }]);
  const { nodes } = await ok(get("/v1/projects/default/export"));
  expect(nodes[1].snapshots.map(({ image }) => image.revisions)).toEqual([undefined]);
  await job("d20/upload");
  expect((await ok(get("d20/snapshots/1/compare/2"))).differences).toEqual([{ id: `${AI}.HI_LIM`, from: 90, to: 80 }]);
});

test("the audit trail has a write under its device, and shows ALERT_KEY", async () => {
  const { write, get, put, patch } = await withDevices("profibus-pa", [transmitter(20), transmitter(21)]);
  await ok(write("d20", { [`${PB}.ALERT_KEY`]: 7 }));
  await ok(put("d21/records/0/1", { data: "01020304" }));
  await ok(patch("d20/parameters", { values: { [`${PB}.ALERT_KEY`]: 9 } }));
  const entries = async (query) => (await ok(get(`/v1/audit?${query}`))).items;
  expect(await entries("node=d20")).toMatchObject([{ node: "dp", device: "d20", changes: [{ from: 0, to: 7 }] }]);
  expect(await entries("node=d21")).toMatchObject([{ device: "d21", details: { data: "01020304" } }]);
  expect(await entries("node=dp")).toHaveLength(2);
  expect((await entries("kind=frame&node=d20")).at(-1).changes).toMatchObject([{ id: containing("ALERT_KEY"), to: 9 }]);
});
