import { scratchFolder } from "../support/cleanup";
import { containing, hex, IO_MODULES, REMOTE_IO } from "../support/files";
import { changesASlave } from "../support/plant";
import { ok, startService } from "../support/service";

const HEALTH = "/v1/projects/default/health";
const STATIONS = [5, 6].map((address) => ({ address, gsd: REMOTE_IO, modules: IO_MODULES }));
const LINE_BREAK = hex("42 04 82 41 a6");

async function watched(folder = undefined) {
  const service = await startService({ stations: STATIONS, folder });
  await service.addBus();
  await service.addNode({ id: "planned", dtm: "profibus-master" });
  for (const [parent, address] of [
    ["dp", 5],
    ["dp", 6],
    ["planned", 7],
  ])
    await service.addNode({ parent, address });
  return service;
}

async function watch({ frame, wait, clock }, keepDays = 90) {
  await clock.run(frame.health.start({ seconds: 2, keepDays }));
  await wait(3000);
}

const brief = ({ items }) =>
  items.map(({ node, previous, ne107 }) => [node, previous, ne107].filter(Boolean).join(" "));

test("without a watch nothing is asked; with one, each change of status is an event and stays in the history", async () => {
  const service = await watched();
  const { get, wait, station, events, sent, adapter } = service;
  await wait(5000);
  expect([(await ok(get(HEALTH))).items, sent()]).toEqual([[], []]);

  await watch(service);
  station(5).faults.extDiag = LINE_BREAK;
  station(6).faults.silent = true;
  await wait(10_000);
  expect((await ok(get(HEALTH))).items).toMatchObject([
    { node: "dp-5", ne107: "failure", messages: expect.arrayContaining([containing(/line break/i)]) },
    { node: "dp-6", ne107: "failure", error: { code: "station.silent" } },
  ]);
  expect((await get("/metrics")).text).toContain('fieldframe_devices{project="default",ne107="failure"} 2');
  adapter.unplug();
  await wait(5000);

  const changes = [
    "dp-5 good",
    "dp-6 good",
    "dp-5 good failure",
    "dp-6 good failure",
    "dp-5 failure unknown",
    "dp-6 failure unknown",
  ];
  expect(brief({ items: events.filter(({ type }) => type === "health.changed") })).toEqual(changes);
  const first = await ok(get(`${HEALTH}/history?limit=4`));
  expect([...brief(first), ...brief(await ok(get(`${HEALTH}/history?cursor=${first.next}`)))]).toEqual(
    changes.toReversed(),
  );
  expect(brief(await ok(get(`${HEALTH}/history?node=dp-6`)))).toHaveLength(3);
  expect(sent(changesASlave)).toEqual([]);
});

test("a restart is no change, and what is older than the retention goes", async () => {
  const folder = scratchFolder();
  const first = await watched(folder);
  await watch(first);
  const longAgo = new Date(Date.now() - 31 * 86_400_000).toISOString();
  await first.frame.store.updateTable("health").set({ time: longAgo }).where("node", "=", "dp-5").execute();
  await first.close();

  const second = await startService({ stations: STATIONS, folder });
  await watch(second, 30);
  expect(second.events.filter(({ type }) => type === "health.changed")).toEqual([]);
  expect(brief(await ok(second.get(HEALTH)))).toEqual(["dp-5 good", "dp-6 good"]);
  expect(brief(await ok(second.get(`${HEALTH}/history`)))).toEqual(["dp-6 good"]);
});
