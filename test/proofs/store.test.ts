import Database from "better-sqlite3";
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { scratchFolder } from "../support/cleanup";
import { containing } from "../support/files";
import { describeWithMounts } from "../support/needs";
import { background, connect, fieldframe, MAIN, service, simulator } from "../support/processes";
import { dice, FULL, PATIENCE_MS, report } from "./size";

const KILLS = FULL ? 100 : 4;
const NODES = "/v1/projects/default/nodes";

async function allOf(call, path) {
  const items = [];
  for (let page = { next: "" }; page.next !== null; items.push(...page.items))
    page = await call("GET", path + (page.next && `?cursor=${page.next}`));
  return items;
}

test(
  "killed at random moments under writes, the service loses no answered change, opens each time, and its jobs say so",
  async () => {
    const [folder, roll, { port: tcp }] = [scratchFolder(), dice(8), await simulator("--demo", "--tcp", "127.0.0.1:0")];
    const answered = { created: new Set(), removed: new Set(), tag: 0, deviceWrites: 0 };
    let job;
    for (let round = 0; round <= KILLS; round++) {
      const { call, stop, url } = await service(folder);
      if (round === 0) {
        await call("POST", NODES, {
          id: "dp",
          dtm: "profibus-master",
          settings: { tcp, baud: 500_000, access: "write" },
        });
        await call("POST", NODES, { id: "io", parent: "dp", address: 5, tag: "0" });
      }
      const ids = new Set((await allOf(call, NODES)).map(({ id }) => id));
      expect([
        [...answered.created].filter((id) => !ids.has(id)),
        [...answered.removed].filter((id) => ids.has(id)),
      ]).toEqual([[], []]);
      // The change that was under way may be there too.
      expect(Number((await call("GET", "io")).tag) - answered.tag).toBeGreaterThanOrEqual(0);
      expect(
        (await allOf(call, "/v1/audit")).filter(({ outcome }) => outcome === "done").length,
      ).toBeGreaterThanOrEqual(answered.deviceWrites);
      if (job)
        expect(await call("GET", `/v1/jobs/${job}`)).toMatchObject({
          state: "failed",
          error: { code: "job.interrupted" },
        });
      if (round === KILLS) {
        await stop();
        break;
      }

      job = (await (await fetch(`${url}${NODES}/dp/scans`, { method: "POST" })).json()).id;
      const untilKilled = async (step) => {
        for (let count = 0; ; count++) await step(count);
      };
      const writers = Promise.allSettled([
        untilKilled(async (count) => {
          const id = `n${round}-${count}`;
          if ((await call("POST", NODES, { id, dtm: "profibus-master" }))?.id !== id) throw new Error("Killed");
          if (count % 8 === 0) answered.created.add(id);
          else if ((await fetch(`${url}${NODES}/${id}`, { method: "DELETE" })).status === 204) answered.removed.add(id);
        }),
        untilKilled(
          async () => (answered.tag = Number((await call("PATCH", "io", { tag: String(answered.tag + 1) })).tag)),
        ),
        untilKilled(async () => {
          const { ok } = await fetch(`${url}${NODES}/io/records/0/1`, { method: "PUT", body: '{"data": "01020304"}' });
          answered.deviceWrites += Number(ok);
        }),
      ]);
      await pause(100 + roll(round % 2 ? 2000 : 400));
      await stop("SIGKILL");
      await writers;
    }
    const database = new Database(join(folder, "fieldframe.sqlite"));
    expect(database.pragma("integrity_check", { simple: true })).toBe("ok");
    database.close();
    report({ kills: KILLS, ...answered, created: answered.created.size, removed: answered.removed.size });
    expect(answered.tag * answered.created.size).toBeGreaterThan(0);
  },
  PATIENCE_MS,
);

test("a second service on the same data is refused, and the first goes on", async () => {
  const folder = scratchFolder();
  const { call } = await service(folder);
  expect(await fieldframe("serve", "--port", 0, "--data", folder)).toMatchObject({
    code: 1,
    stderr: containing("another Fieldframe is using it"),
  });
  expect(await call("POST", "/v1/projects", { id: "second" })).toMatchObject({ id: "second" });
});

describeWithMounts("on a full disk", () => {
  test("changes, backups and device writes are refused, reads go on, and with room again nothing is damaged", async () => {
    const [mount, { port: tcp }] = [scratchFolder(), await simulator("--demo", "--tcp", "127.0.0.1:0")];
    const keeper = background("unshare", [
      "-rm",
      "sh",
      "-c",
      'mount -t tmpfs -o size=2m small "$0" && echo mounted && exec sleep 300',
      mount,
    ]);
    await keeper.printed(/(mounted)/);
    // The service shares the keeper's view, and the test looks into it from outside.
    const start = async () => {
      const inside = ["-t", keeper.pid, "-U", "-m", "--preserve-credentials", process.execPath, MAIN];
      return connect(background("nsenter", [...inside, "serve", "--log-level", "error", "--port", 0, "--data", mount]));
    };
    const disk = `/proc/${keeper.pid}/root${mount}`;
    const { call, stop } = await start();
    await call("POST", NODES, { id: "dp", dtm: "profibus-master", settings: { tcp, baud: 500_000, access: "write" } });
    await call("POST", NODES, { id: "io", parent: "dp", address: 5 });
    expect(() => writeFileSync(join(disk, "filler"), Buffer.alloc(2 ** 21))).toThrow(/ENOSPC/);

    const full = { status: 503, code: "store.unavailable" };
    expect(await call("POST", NODES, { id: "more", parent: "dp", address: 6 })).toMatchObject({
      ...full,
      detail: containing("full"),
    });
    expect(await call("PUT", "io/records/0/1", { data: "01020304" })).toMatchObject(full);
    expect(await call("GET", "/v1/store/backup")).toMatchObject(full);
    expect(await call("POST", "/v1/tokens", { name: "root", level: "administrator" })).toMatchObject(full);
    expect(await call("GET", "io/records/0/1")).toEqual({ data: "00000000" });

    rmSync(join(disk, "filler"));
    expect(await call("POST", NODES, { id: "later", parent: "dp", address: 7 })).toMatchObject({ id: "later" });
    await stop("SIGKILL");
    expect((await (await start()).call("GET", NODES)).items.map(({ id }) => id)).toEqual(["dp", "io", "later"]);
    expect(readdirSync(disk).filter((name) => name.startsWith("backup"))).toEqual([]);
  });
});
