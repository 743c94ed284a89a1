import Database from "better-sqlite3";
import { createHash } from "node:crypto";
import { closeSync, cpSync, openSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { symlinkSync, truncateSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { openStore } from "../../frame/store/open";
import { STORE_FILE } from "../../frame/store/sqlite";
import { scratchFolder } from "../support/cleanup";
import { containing } from "../support/files";
import { background, fieldframe, MAIN, service } from "../support/processes";
import { ok, refused, startService } from "../support/service";

const PAGE = 4096;
const DUMP = readFileSync(join(__dirname, "stores/0006.sql"), "utf8");
const LONG_TRAIL = `with recursive n(i) as (select 1 union all select i + 1 from n where i < 20000)
  insert into audit (project, node, entry) select 'default', 'dp', json_object('action', hex(zeroblob(300))) from n`;

/** A store as a stop in order leaves it, or with `killed`, as a kill does: with a change that is only in its log. */
function storeFolder({ killed = false, statements = "" } = {}) {
  const [live, copy] = [scratchFolder(), scratchFolder()];
  const database = new Database(join(live, STORE_FILE)).exec(DUMP);
  database.exec(`pragma foreign_keys = off; ${statements}; pragma locking_mode = exclusive; pragma journal_mode = wal`);
  database.exec("update projects set name = 'Renamed'");
  cpSync(live, copy, { recursive: true });
  database.close();
  return killed ? copy : live;
}

function garble(path, page) {
  const file = openSync(path, "r+");
  writeSync(file, Buffer.alloc(PAGE, 0x55), 0, PAGE, (page - 1) * PAGE);
  closeSync(file);
}

/** Read from a copy, since opening a store would move its log into it. */
function leafOf(path, table) {
  const copy = join(scratchFolder(), "copy");
  cpSync(path, copy);
  const database = new Database(copy);
  const page = database.prepare("select pageno from dbstat where name = ? and pagetype = 'leaf'").pluck().get(table);
  database.close();
  return page;
}

function contents(folder) {
  const hashOf = (name) =>
    createHash("sha256")
      .update(readFileSync(join(folder, name)))
      .digest("hex");
  return readdirSync(folder).map((name) => [name, hashOf(name)]);
}

const storeFinding = async (folder) => {
  const { code, stdout } = await fieldframe("doctor", "--data", folder, "--json");
  return { code, ...JSON.parse(stdout).items.find(({ check }) => check === "Store") };
};

describe.each([
  ["stopped in order", false],
  ["killed", true],
])("the store of a service that was %s is refused, and left as it is,", (_, killed) => {
  test.each([
    ["emptied", (path) => truncateSync(path), /damaged: the file is empty/],
    ["cut in half", (path) => truncateSync(path, 8 * PAGE), /damaged/],
    ["cut within its last page", (path) => truncateSync(path, statSync(path).size - 100), /damaged/],
    ["overwritten", (path) => writeFileSync(path, "No database. ".repeat(999)), /damaged: file is not a database/],
    ["garbled among its nodes", (path) => garble(path, leafOf(path, "nodes")), /damaged/],
    ["garbled in its audit trail", (path) => garble(path, leafOf(path, "audit")), /damaged/],
    ["garbled in an index", (path) => garble(path, leafOf(path, "health_of_node")), /damaged/],
    ["without a table", "drop table snapshots", /damaged: the table snapshots is missing/],
    ["without a column", "alter table nodes drop column mac", /the column mac of the table nodes is missing/],
    ["without its format", "drop table kysely_migration", /damaged: the table kysely_migration/],
    ["without a step of its format", "delete from kysely_migration where name like '0002%'", /incomplete/],
    ["with a node that is no JSON", "update nodes set data_set = '{' where id = 'io'", /data_set of the row "io"/],
    ["with a job that is no JSON", "update jobs set job = ''", /table jobs, job of the row/],
    ["of a later release", "insert into kysely_migration values ('9999-future', '2099')", /newer Fieldframe.*9999/],
  ])("when it is %s", async (_, damage, cause) => {
    const folder = storeFolder({ killed, statements: typeof damage === "string" ? damage : "" });
    if (typeof damage !== "string") damage(join(folder, STORE_FILE));
    const before = contents(folder);
    await expect(openStore({ folder })).rejects.toMatchObject({
      code: "store.unavailable",
      message: expect.stringMatching(new RegExp(`${cause.source}.*a backup`)),
    });
    expect(contents(folder)).toEqual(before);
  });
});

test("a log without its store, a database without tables, and a link to nothing are not taken for a new plant", async () => {
  const [logOnly, bare, linked] = [storeFolder({ killed: true }), scratchFolder(), scratchFolder()];
  rmSync(join(logOnly, STORE_FILE));
  const before = contents(logOnly);
  await expect(openStore({ folder: logOnly })).rejects.toThrow("only its write-ahead log is left");
  expect(contents(logOnly)).toEqual(before);
  new Database(join(bare, STORE_FILE)).exec("create table gone (id); drop table gone").close();
  await expect(openStore({ folder: bare })).rejects.toThrow("none of its tables");
  symlinkSync(join(linked, "unmounted"), join(linked, STORE_FILE));
  await expect(openStore({ folder: linked })).rejects.toThrow("a link to a file that is missing");
});

test("a store whose project is gone is refused, and one with deeply nested JSON is not", async () => {
  await expect(openStore({ folder: storeFolder({ statements: "delete from projects" }) })).rejects.toThrow(
    'the project "default" has nodes',
  );
  const deep = "[".repeat(1500) + "]".repeat(1500);
  const { store } = await openStore({ folder: storeFolder({ statements: `update audit set entry = '${deep}'` }) });
  expect(await store.selectFrom("audit").select("entry").executeTakeFirst()).toEqual({ entry: deep });
  await store.destroy();
});

test("each command refuses a damaged store in one line, and doctor fails on it", async () => {
  const folder = storeFolder({ killed: true });
  truncateSync(join(folder, STORE_FILE));
  const before = contents(folder);
  for (const command of [
    ["serve", "--port", 0],
    ["import", join(__dirname, "../migration/project-1.json")],
    ["export"],
    ["copy-store", "--database", `postgres:///plant?host=${scratchFolder()}`],
  ]) {
    expect(await fieldframe(...command, "--data", folder)).toEqual({
      code: 1,
      stdout: "",
      stderr: expect.stringMatching(/^(?=.*store\.unavailable).*the file is empty.*a backup.*\n$/),
    });
  }
  expect(await storeFinding(folder)).toMatchObject({ code: 1, state: "failed", detail: containing("is empty") });
  expect(contents(folder)).toEqual(before);
});

test("doctor changes no store, makes none, and leaves a running service alone", async () => {
  const [folder, empty] = [storeFolder({ killed: true }), scratchFolder()];
  const before = contents(folder);
  expect(await storeFinding(folder)).toMatchObject({ code: 0, state: "ok", detail: containing("0006-health") });
  expect(await storeFinding(empty)).toMatchObject({ code: 0, state: "ok", detail: containing("no store yet") });
  expect([contents(folder), contents(empty)]).toEqual([before, []]);

  const { call } = await service(empty);
  const held = contents(empty);
  expect(await storeFinding(empty)).toMatchObject({ code: 0, state: "warning", detail: containing("holds it") });
  expect(contents(empty)).toEqual(held);
  expect(await call("POST", "/v1/projects", { id: "later" })).toMatchObject({ id: "later" });
});

test("a start does not read the old part of a long audit trail; doctor does, and so does a request for it", async () => {
  const folder = storeFolder({ statements: LONG_TRAIL });
  const path = join(folder, STORE_FILE);
  garble(path, leafOf(path, "audit"));
  expect(await storeFinding(folder)).toMatchObject({ code: 1, detail: containing("damaged") });
  const { get } = await startService({ folder });
  expect((await ok(get(""))).items).toHaveLength(5);
  expect((await refused(get("/v1/audit"), 503, "store.unavailable")).detail).toContain("is damaged");
});

test.each(["writeFileSync", "linkSync", "rmSync", "readdirSync"])(
  "a first start that is killed after its %s in the data folder leaves nothing that is refused",
  async (step) => {
    const [folder, preload] = [scratchFolder(), join(scratchFolder(), "kill.js")];
    writeFileSync(
      preload,
      `const fs = require("node:fs"), real = fs.${step};
      fs.${step} = (path, ...rest) => {
        const result = real(path, ...rest);
        if (!String(path).startsWith(${JSON.stringify(folder)})) return result;
        fs.writeSync(1, "killed");
        process.kill(process.pid, "SIGKILL");
      };`,
    );
    const first = background(process.execPath, ["-r", preload, MAIN, "serve", "--port", 0, "--data", folder]);
    await first.printed(/(killed)/);
    await first.stop("SIGKILL");
    const { get, close } = await startService({ folder });
    expect((await ok(get("/v1/projects"))).items).toMatchObject([{ id: "default" }]);
    await close();
    expect(readdirSync(folder)).toEqual([STORE_FILE]);
  },
);
