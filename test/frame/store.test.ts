import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { sql } from "kysely";
import { openStore } from "../../frame/store/open";
import { STORE_FILE } from "../../frame/store/sqlite";
import { scratchFolder } from "../support/cleanup";
import { containing, REMOTE_IO } from "../support/files";
import { FORM, servers, storePlace } from "../support/forms";
import { NODES, ok, refused, startService } from "../support/service";

const unavailable = (words) => ({ code: "store.unavailable", message: containing(words) });

function folderWith(statements) {
  const folder = scratchFolder();
  new Database(join(folder, STORE_FILE)).exec(statements).close();
  return folder;
}

// One dump for each released format. They are never changed.
const FIRST_RELEASE = readFileSync(join(__dirname, "stores/0001.sql"), "utf8");

test("a store of the first release opens whole", async () => {
  const { get, audit } = await startService({ folder: folderWith(FIRST_RELEASE) });
  expect((await ok(get(""))).items.map(({ id, state }) => `${id} ${state}`)).toEqual(
    ["dp", "io", "bim", "bim-1"].map((id) => `${id} communicationSet`),
  );
  expect((await ok(get("dp"))).settings).toMatchObject({ baud: 500_000, access: "write" });
  expect(await ok(get("io/bmcp"))).toMatchObject({ prmData: "883201" + "0b123400" + "07", cfgData: "31" });
  expect(await ok(get("io/channels/Level"))).toMatchObject({
    dataType: "INT",
    unit: "mm",
    protectedByChannelAssignment: true,
  });
  expect((await ok(get("bim/bmcp"))).userPrmData).toBe("09");
  expect(await audit()).toMatchObject([{ action: "Write", outcome: "done" }]);
  expect(await ok(get("/v1/jobs/left-running"))).toMatchObject({ state: "failed", error: { code: "job.interrupted" } });
});

test("a store with parameters, snapshots and gateways opens whole", async () => {
  const { get } = await startService({ folder: folderWith(readFileSync(join(__dirname, "stores/0002.sql"), "utf8")) });
  expect((await ok(get(""))).items.map(({ state }) => state)).toEqual(Array(7).fill("communicationSet"));
  expect(await ok(get("d20"))).toMatchObject({ modifiedInDevice: true, heldModes: [{ from: 8, to: 16 }] });
  const limit = { id: "AnalogInputFB.1.HI_LIM", unit: "°C", address: "API0SLOT1INDEX39" };
  expect(await ok(get("d20/parameters/HI_LIM"))).toMatchObject({ ...limit, value: 80 });
  expect((await ok(get("d20/snapshots/1"))).parameters).toContainEqual(
    expect.objectContaining({ ...limit, value: 90 }),
  );
});

test("a store with PROFINET and HSE nodes, and a package, opens whole", async () => {
  const { get } = await startService({ folder: folderWith(readFileSync(join(__dirname, "stores/0004.sql"), "utf8")) });
  expect((await ok(get(""))).items.map(({ state }) => state)).toEqual(Array(5).fill("communicationSet"));
  expect(await ok(get("pn-cabinet"))).toMatchObject({ address: "cabinet", mac: "02:00:00:01:00:01" });
  expect(await ok(get("pn-cabinet/parameters/IM1.TAG_FUNCTION"))).toMatchObject({ value: "Cabinet 4" });
  expect(await ok(get("hse-192.0.2.10/parameters/RB.MANUFAC_ID"))).toMatchObject({ value: 0xffffff });
  expect((await ok(get("proxy"))).settings).toMatchObject({ segment: 2 });
  expect((await ok(get("/v1/packages"))).items).toMatchObject([{ packageType: "Communication", signature: "none" }]);
});

test("a store with imported nodes, an edge, health and changes in its audit trail opens whole", async () => {
  const { get } = await startService({ folder: folderWith(readFileSync(join(__dirname, "stores/0006.sql"), "utf8")) });
  expect((await ok(get("far"))).settings).toMatchObject({ edge: "hall-1", frameLost: "hold" });
  expect(await ok(get("imported-8/bmcp"))).toMatchObject({ identNumber: 0x0a35, cfgData: "21" });
  expect((await ok(get("/v1/projects/default/health/history"))).items).toMatchObject([{ node: "io", ne107: "good" }]);
  expect((await ok(get("/v1/audit?kind=frame&node=io"))).items.at(-1).changes).toEqual([
    { node: "io", id: "tag", to: "Cabinet 1" },
  ]);
});

test("a store of a later release is refused and left as it is", async () => {
  const place = await storePlace(folderWith(FIRST_RELEASE));
  const { store } = await openStore(place);
  await sql`insert into kysely_migration values ('9999-future', '2099-01-01T00:00:00.000Z')`.execute(store);
  await store.destroy();
  await expect(openStore(place)).rejects.toMatchObject(unavailable("newer Fieldframe"));
  const database = new Database(join(place.folder, STORE_FILE));
  const select = "select id from nodes";
  expect(
    place.database ? await servers.postgres.query(place.database, select) : database.prepare(select).all(),
  ).toHaveLength(4);
  database.close();
});

test("a store that is in use, or is no store, is refused with the cause", async () => {
  const place = await storePlace(scratchFolder());
  const { store } = await openStore(place);
  await expect(openStore(place)).rejects.toMatchObject(unavailable("another Fieldframe"));
  await store.destroy();
  writeFileSync(join(place.folder, STORE_FILE), "This is a letter, and no database at all.");
  const wrong = { ...place, database: place.database?.replace(/plant\d+$/, "nothing") };
  await expect(openStore(wrong)).rejects.toMatchObject(
    unavailable(place.database ? "does not exist" : "not a database"),
  );
});

test("what follows a store's old entries is numbered behind them", async () => {
  const { get, put, audit, addNode, patch } = await startService({
    folder: folderWith(FIRST_RELEASE),
    stations: [{ address: 77, gsd: REMOTE_IO }],
  });
  await ok(patch("dp", { settings: { serial: "virtual", tcp: null, slotTime: 2000 } }));
  await addNode({ id: "new", parent: "dp", address: 77 });
  await ok(put("new/records/0/1", { data: "01020304" }));
  const [first, second] = await audit();
  expect([second.id > first.id, (await ok(get("new/records/0/1"))).data]).toEqual([true, "01020304"]);
});

test("when the disk takes nothing, no change is shown, no write is sent, and stop still works", async () => {
  const { frame, addBus, addNode, demoType, post, put, get, station } = await startService({
    stations: [{ address: 5, gsd: REMOTE_IO }],
  });
  await addBus({ access: "write", masterClass: 1 });
  await addNode({ id: "io", parent: "dp", address: 5, deviceType: await demoType("DEMOFF02.gsd") });
  await ok(put("dp/mode", { mode: "operate" }));
  await sql
    .raw(FORM === "postgres" ? "set default_transaction_read_only = on" : "PRAGMA query_only = ON")
    .execute(frame.store);
  await refused(post(NODES, { parent: "dp", address: 6 }), 503, "store.unavailable");
  await refused(put("io/records/0/1", { data: "01020304" }), 503, "store.unavailable");
  await ok(put("dp/mode", { mode: "stop" }));
  expect([(await ok(get(""))).items.length, station(5).records.writes, station(5).slave.phase]).toEqual([
    2,
    0,
    "waitPrm",
  ]);
});
