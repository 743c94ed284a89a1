import { containing, gsd, gsdText, hex, POSITIONER, REMOTE_IO, TRANSMITTER, VALVES } from "../support/files";
import { changesASlave } from "../support/plant";
import { NODES, ok, refused, startService } from "../support/service";

const identity = {
  manufacturerId: 42,
  orderId: " ORDER-1",
  serialNumber: "S\x01N",
  hardwareRevision: 3,
  softwareRevision: "V2.1.0",
  tag: "Tag 1",
};
const STATIONS = [
  { address: 3, gsd: VALVES },
  { address: 5, gsd: REMOTE_IO, identity },
  { address: 20, gsd: TRANSMITTER, identity, physicalBlock: { slot: 2, index: 250 }, responseDelayMs: 30 },
  { address: 21, gsd: POSITIONER, identity: { ...identity, softwareRevision: "1.4 b" } },
  { address: 126, gsd: TRANSMITTER },
];

async function withBus(stations = STATIONS, settings = {}) {
  const service = await startService({ stations });
  await service.addBus(settings);
  return service;
}

test("DP, I&M and PA stations are identified, with read access and nothing written", async () => {
  const { scan, sent, audit, station, clock } = await withBus();
  const job = await scan();
  const common = {
    manufacturerId: 42,
    serialNumber: "S?N",
    hardwareRevision: "3",
    tag: "Tag 1",
    configuredState: "availableButNotConfigured",
  };
  expect(job).toMatchObject({ state: "done", progress: 100, result: { protocol: "profibus", resultState: "final" } });
  expect(job.result.stations).toMatchObject([
    { address: 3, kind: "DP", identNumber: 0xff01 },
    { address: 5, kind: "IM", identNumber: 0xff02, orderId: "ORDER-1", softwareRevision: "V2.1.0", ...common },
    { address: 20, kind: "PA", paDeviceId: "ORDER-1", softwareRevision: "V2.1.0", profileRevision: 0x0302, ...common },
    { address: 21, kind: "IM", profileId: 0x9700, softwareRevision: "1.4 b", ...common },
    { address: 126, kind: "PA" },
  ]);
  expect(job.result.stations.filter(({ error }) => error)).toEqual([]);
  expect([sent(changesASlave), await audit()]).toEqual([[], []]);
  expect([5, 20, 21].map((address) => station(address).ms2.openConnections(clock.nowUs()))).toEqual([0, 0, 0]);
});

test("a device that is still detecting the rate is found at the end, also in a short scan", async () => {
  const { scan } = await withBus([{ address: 1, gsd: VALVES, faults: { baudDetectMs: 1800 } }]);
  expect((await scan({ to: 4 })).result.stations).toMatchObject([{ address: 1, kind: "DP" }]);
});

test("one bad device spoils only its own entry", async () => {
  const { scan } = await withBus([
    { address: 3, gsd: VALVES, faults: { garble: true } },
    { address: 4, gsd: REMOTE_IO, responseDelayMs: 60_000 },
    { address: 5, gsd: REMOTE_IO },
    {
      address: 6,
      gsd: REMOTE_IO,
      im: false,
      records: [
        { slot: 1, index: 0, data: hex("0000 0001 0001 0006 0001 0003") },
        { slot: 1, index: 1, data: hex("01ff") },
      ],
    },
    { address: 7, gsd: VALVES },
    { address: 7, gsd: REMOTE_IO },
  ]);
  expect((await scan({ to: 10 })).result.stations).toMatchObject([
    { address: 3, error: { code: "wire.framing", detail: containing("rate") } },
    { address: 4, kind: "DP", identNumber: 0xff02, error: { code: "station.silent" } },
    { address: 5, kind: "IM" },
    { address: 6, kind: "DP" },
    { address: 7, error: { code: "wire.framing", detail: containing("two stations at one address") } },
  ]);
});

test("a scan that finds nothing says what was tried and what was heard", async () => {
  const { scan } = await withBus([]);
  expect((await scan({ from: 3, to: 9 })).result).toMatchObject({
    stations: [],
    notes: [containing(/virtual at 500000 bit\/s, addresses 3 to 9. Heard: nothing at all/)],
  });
});

test("stations are matched to device types, the best first, and adopt makes their nodes once", async () => {
  const { scan, demoType, addType, get } = await withBus([
    ...STATIONS.slice(0, 2),
    { address: 9, gsd: gsd('Module = "AI" 0x94\nEndModule', "0x9700") },
  ]);
  const byIdent = await demoType("DEMOFF02.gsd");
  const byOrder = await addType(gsdText('OrderNumber = "ORDER-1"\nModule = "A" 0x10\nEndModule', "0xFF02"));
  const profile = await addType(gsdText('Module = "AI" 0x94\nEndModule', "0x9700"));
  const { stations } = (await scan({ adopt: true })).result;
  const generic = { dtm: "profibus-gsd", supportLevel: "genericSupport" };
  expect(stations.map(({ matches }) => matches)).toMatchObject([
    [generic],
    [
      { deviceType: byOrder, supportLevel: "specificSupport" },
      { deviceType: byIdent, supportLevel: "specificSupport" },
      generic,
    ],
    [
      { dtm: "profibus-pa", deviceType: profile, supportLevel: "profileSupport" },
      { dtm: "profibus-gsd", deviceType: profile, supportLevel: "profileSupport" },
      { dtm: "profibus-pa", supportLevel: "profileSupport" },
      generic,
    ],
  ]);
  await scan({ adopt: true });
  expect((await ok(get(`${NODES}?parent=dp`))).items).toMatchObject([
    { id: "dp-3", address: 3 },
    { id: "dp-5", deviceType: byOrder, tag: "Tag 1", configuration: { active: false } },
    { id: "dp-9", dtm: "profibus-pa", deviceType: profile },
  ]);
});

test("configuredState sets the project beside the bus", async () => {
  const { scan, addNode, demoType } = await withBus();
  await addNode({ id: "wrong", parent: "dp", address: 3, deviceType: await demoType("DEMOFF02.gsd") });
  await addNode({ id: "gone", parent: "dp", address: 4 });
  await addNode({ id: "not-asked", parent: "dp", address: 50 });
  expect((await scan({ to: 10 })).result.stations).toMatchObject([
    { address: 3, node: "wrong", configuredState: "configuredAndPhysicallyAvailable", typeMismatch: true },
    { address: 4, node: "gone", configuredState: "configuredAndNotPhysicallyAvailable" },
    { address: 5, configuredState: "availableButNotConfigured" },
  ]);
});

test("a job shows progress and a provisional result, and once cancelled, adopts nothing and asks no more", async () => {
  const { post, get, remove, wait, sent, forget } = await withBus();
  const started = await post("dp/scans", { adopt: true });
  expect(started).toMatchObject({ status: 202, body: { state: "running" } });
  const running = await ok(get(started.headers.location).set("Prefer", "wait=1"));
  expect(running).toMatchObject({ state: "running", result: { resultState: "provisional" } });
  expect(running.progress).toBeGreaterThan(0);
  expect(running.result.stations[0]).toMatchObject({ address: 3, kind: "DP" });
  expect(await ok(remove(started.headers.location))).toMatchObject({ state: "cancelled" });
  await wait(3000);
  forget();
  await wait(5000);
  expect(sent(({ dsap }) => dsap !== undefined)).toEqual([]);
  expect((await ok(get(""))).items).toHaveLength(1);
});

test("a scan that cannot run is refused at once, or fails with the cause", async () => {
  const { post, patch, scan, adapter, get } = await withBus();
  await refused(post("dp/scans", { from: 9, to: 3 }), 400, "address.invalid");
  await refused(post("dp/scans", { to: 127 }), 400, "address.invalid");
  adapter.unplug();
  expect(await scan()).toMatchObject({ state: "failed", error: { code: "port.missing" } });
  await ok(patch("dp", { settings: { serial: null } }));
  await refused(post("dp/scans"), 409, "port.unset");
  await refused(get("/v1/jobs/none"), 404, "job.notFound");
});
