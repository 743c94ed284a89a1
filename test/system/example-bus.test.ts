import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { NODES } from "../support/cabinet";
import { afterTest, scratchFolder } from "../support/cleanup";
import { containing, hex, toHex } from "../support/files";
import { describeWithServers } from "../support/needs";
import { edge, eventually, fieldframeWithData, ROOT, service } from "../support/processes";
import { startNats } from "../support/servers";

const MODULE = join(ROOT, "examples/modbus/bus.mjs");
// The requests and answers of functions 3 and 6, and the exceptions, are laid out as in the Modbus application protocol.
const ANSWERS = {
  "110300000001": "11 03 02 0000",
  "1103006b0001": "11 03 02 022b",
  "110600010003": "11 06 0001 0003",
  "110300090001": "11 83 02",
  "11060001ffff": "",
};

/** A gateway with the unit 17. */
async function gateway() {
  const requests = [];
  const server = createServer((socket) =>
    socket.on("error", socket.destroy).on("data", (frame) => {
      requests.push(toHex(frame.subarray(6)));
      const answer = hex(ANSWERS[requests.at(-1)] ?? toHex(Uint8Array.of(frame[6], frame[7] | 0x80, 11)));
      socket.end(answer.length > 0 ? Buffer.of(...frame.subarray(0, 5), answer.length, ...answer) : "");
    }),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  afterTest(() => server.close());
  return { port: `127.0.0.1:${server.address().port}`, writes: () => requests.filter((each) => /^..06/.test(each)) };
}

test("the example bus has under 100 lines, and is scanned, read and written from the command line", async () => {
  expect(readFileSync(MODULE, "utf8").split("\n").length).toBeLessThan(100);
  const [{ port, writes }, home] = [await gateway(), scratchFolder()];
  const run = (command, ...args) => fieldframeWithData(home, command, "--dtm", MODULE, "--modbus", port, ...args);
  const at = (index) => ["--station", 17, "--slot", 0, "--index", index];
  expect(JSON.parse((await run("scan", "--to", 20, "--json")).stdout).stations).toMatchObject([{ address: 17 }]);
  expect(JSON.parse((await run("read", ...at(107), "--json")).stdout)).toEqual({ data: "022b" });
  expect(await run("read", ...at(9))).toMatchObject({ code: 1, stderr: containing("[station.refused]") });
  const write = (...more) => run("write", ...at(1), "--hex", "0003", ...more);
  expect(await write("--setting", "access=read")).toMatchObject({ code: 1, stderr: containing("[access.denied]") });
  expect([writes(), (await write()).code, writes()]).toEqual([[], 0, ["110600010003"]]);
  const trail = readFileSync(join(home, "fieldframe/cli-audit.jsonl"), "utf8").trim().split("\n");
  expect(JSON.parse(trail.at(-1))).toMatchObject({ action: "Write", address: 17, outcome: "done" });
});

test("in a service, the example bus only reads until it is told otherwise, and a lost answer is write.unknown", async () => {
  const { port, writes } = await gateway();
  const { call } = await service(scratchFolder(), "--dtm", MODULE);
  await call("POST", NODES, { id: "mb", dtm: "example-modbus", settings: { modbus: port } });
  await call("POST", "mb/scans", { from: 16, to: 18, adopt: true });
  expect(await call("PUT", "mb-17/records/0/1", { data: "0003" })).toMatchObject({ code: "access.denied" });
  await call("PATCH", "mb", { settings: { access: "write" } });
  expect(await call("PUT", "mb-17/records/0/1", { data: "ffff" })).toMatchObject({ code: "write.unknown" });
  expect([writes(), (await call("GET", "/v1/audit?node=mb-17")).items]).toMatchObject([
    ["11060001ffff"],
    [{ outcome: "unknown" }],
  ]);
});

describeWithServers("on an edge", () => {
  test("the example bus is guarded there, and no service of its own runs on the frame", async () => {
    const [{ port, writes }, nats] = await Promise.all([gateway(), startNats()]);
    afterTest(() => nats.close());
    // The same bus with a service that no built-in bus has, which tells the process that has served it.
    const module = join(scratchFolder(), "bus.mjs");
    writeFileSync(
      module,
      `import module from ${JSON.stringify(MODULE)};
      const [bus, device] = module.dtms;
      const load = (context) => ({ ...bus.load(context), identification: async () => ({ address: process.pid }) });
      export default { ...module, dtms: [{ ...bus, load }, device] };`,
    );
    const [hall, { call }] = await Promise.all([
      edge("hall", nats.url, "--dtm", module, "--modbus", port),
      service(scratchFolder(), "--dtm", module, "--nats", nats.url),
    ]);
    await call("POST", NODES, { id: "mb", dtm: "example-modbus", settings: { modbus: port, edge: "hall" } });
    await call("POST", NODES, { id: "unit", parent: "mb", address: 17 });
    await eventually(async () => expect(await call("GET", "mb/identification")).toMatchObject({ address: hall.pid }));
    expect(await call("PUT", "unit/records/0/1", { data: "0003" })).toMatchObject({ code: "access.denied" });
    await call("PATCH", "mb", { settings: { access: "write" } });
    await call("PUT", "unit/records/0/1", { data: "0003" });
    expect([writes(), (await call("GET", "/v1/audit?node=unit")).items]).toMatchObject([
      ["110600010003"],
      [{ outcome: "done" }],
    ]);
  });
});
