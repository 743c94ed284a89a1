import { containing, hex, REMOTE_IO, toHex, VALVES } from "../support/files";
import { golden } from "../support/golden";
import { ms2Target, virtualPlant } from "../support/plant";

const READ = { service: "read", slot: 0, index: 1, length: 240 };

async function connected(station = {}, others = []) {
  const plant = virtualPlant([{ address: 8, gsd: REMOTE_IO, ...station }, ...others]);
  const master = plant.master();
  return { ...plant, ...master, id: (await master.line.ms2Initiate(ms2Target(8))).id };
}

test("Initiate, its poll and Abort go as in the published telegrams", async () => {
  const plant = virtualPlant();
  plant.script(({ dsap, data }) =>
    dsap === 49 ? golden(30) : dsap === 48 && (data.length === 0 ? golden(32) : hex("e5")),
  );
  const { line } = plant.master();
  const { id, maxLenDataUnit } = await line.ms2Initiate(ms2Target(8));
  await line.ms2Abort(id);
  expect(maxLenDataUnit).toBe(240);
  expect(plant.wire().slice(-4, -1)).toEqual([31, 32, 33].map((number) => toHex(golden(number))));
});

test("a slave without MS2 is told from a silent one", async () => {
  const { line } = virtualPlant([{ address: 3, gsd: VALVES }]).master();
  await expect(line.ms2Initiate(ms2Target(3))).rejects.toMatchObject({ code: "station.noDpv1" });
  await expect(line.ms2Initiate(ms2Target(4))).rejects.toMatchObject({ code: "station.silent" });
});

test("Idle keeps a connection through a minute without work", async () => {
  const { line, id, wait, sent } = await connected();
  await wait(60_000);
  expect(await line.ms2Request(id, READ)).toEqual({ data: hex("00000000") });
  expect(sent(({ dsap }) => dsap === 49)).toHaveLength(1);
});

test("a device that needs 20 s, and gains time with Idle, is waited for", async () => {
  const { line, id } = await connected({ responseDelayMs: 20_000 });
  expect(await line.ms2Request(id, READ)).toEqual({ data: hex("00000000") });
});

test("one slow device holds up no other", async () => {
  const { line, id, clock } = await connected({ responseDelayMs: 3000 }, [{ address: 9, gsd: REMOTE_IO }]);
  const fast = await line.ms2Initiate(ms2Target(9));
  const startUs = clock.nowUs();
  const slow = line.ms2Request(id, READ);
  const reads = await Promise.all(
    Array.from({ length: 50 }, () => line.ms2Request(fast.id, READ).then(() => clock.nowUs())),
  );
  expect(Math.max(...reads) - startUs).toBeLessThan(200_000);
  await slow;
});

test("a write whose acknowledge is lost is carried out once", async () => {
  const { line, id, station } = await connected();
  station(8).faults.dropEvery = 2;
  for (let count = 0; count < 3; count++)
    await line.ms2Request(id, { service: "write", slot: 0, index: 1, data: hex("01020304") });
  expect(station(8).records.writes).toBe(3);
});

test("the slave's Abort ends the connection, with its reason", async () => {
  const plant = virtualPlant();
  const replies = [golden(30), golden(32), hex("e5"), hex("68 08 08 68 82 88 08 32 30 58 00 12 de 16")];
  plant.script(({ ssap }) => ssap === 50 && replies.shift());
  const { line, events } = plant.master();
  const { id } = await line.ms2Initiate(ms2Target(8));
  await expect(line.ms2Request(id, READ)).rejects.toMatchObject({
    code: "connection.lost",
    message: containing("bad request"),
  });
  expect(events).toContainEqual({ type: "ms2Lost", id });
});

test("closing the line releases its connections", async () => {
  const { line, station, clock } = await connected();
  await line.close();
  expect(station(8).ms2.openConnections(clock.nowUs())).toBe(0);
});

test("a slow slave is polled far less once it is known, and is answered no later", async () => {
  const plant = virtualPlant([{ address: 5, gsd: REMOTE_IO, responseDelayMs: 100 }]);
  const { line } = plant.master();
  const { id } = await line.ms2Initiate(ms2Target(5));
  const reads = [];
  while (reads.length < 8) {
    const startUs = (plant.forget(), plant.clock.nowUs());
    await line.ms2Request(id, { service: "read", slot: 0, index: 1, length: 4 });
    reads.push({ polls: plant.sent(({ dsap }) => dsap < 49).length, ms: (plant.clock.nowUs() - startUs) / 1000 });
  }
  expect(reads[0].polls).toBeGreaterThan(20);
  expect(reads.slice(3).filter(({ polls, ms }) => polls > 5 || ms > 120)).toEqual([]);
});
