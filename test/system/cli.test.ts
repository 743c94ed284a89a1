import { execSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../support/cleanup";
import { containing, demoPath, gsdText } from "../support/files";
import { fieldframe, fieldframeWithData, ROOT, runNode, service, simulator } from "../support/processes";

const REMOTE_IO = demoPath("DEMOFF02.gsd");
const json = async (...args) => {
  const { code, stdout, stderr } = await fieldframe(...args, "--json");
  if (code !== 0) throw new Error(stderr);
  return JSON.parse(stdout);
};

function file(name, text) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, text);
  return path;
}

test("scan --demo prints a table, and its progress to standard error", async () => {
  const { code, stdout, stderr } = await fieldframe("scan", "--demo");
  expect(code).toBe(0);
  expect([...stdout.matchAll(/^(\d+) +(\w+)/gm)].map(([, address, kind]) => address + kind)).toEqual([
    "3DP",
    "5IM",
    "6IM",
    "7IM",
    "10IM",
    "20PA",
    "21IM",
    "23PA",
    "30DP",
    "126PA",
  ]);
  expect(stderr).toContain("Scanning: 50 %");
});

test("diagnose names the module and the fault", async () => {
  expect(await json("diagnose", "--demo", "--station", 6)).toMatchObject({
    ne107: "failure",
    messages: expect.arrayContaining([expect.objectContaining({ module: "2 AI", text: "Line break (input 1)" })]),
  });
});

test("describe shows the good files, names the bad one, and keeps control characters from the terminal", async () => {
  const odd = file("odd.gsd", gsdText('Model_Name = "A\x1b[2Jb"'));
  const { code, stdout, stderr } = await fieldframe("describe", REMOTE_IO, file("letter.txt", "Dear all"), odd);
  expect([code, stderr]).toEqual([1, containing(/letter.txt is no device description/)]);
  expect(stdout).toMatch(/#2 +2 AI +42c10303 +0182[^]*A\?\[2Jb/);
});

describe("bmcp", () => {
  const prm = async (...args) => (await json("bmcp", REMOTE_IO, ...args)).userPrmData.slice(6);

  test("finds the owner of each parameter", async () => {
    expect(await prm("--module", "8 DI", "--module", "#2", "--set", "Range=0..10 V", "--set", "1@3=1")).toBe(
      "01" + "03" + "0280",
    );
  });

  test("takes the slot from a prefix or from the order of the flags, and does not guess it", async () => {
    const twice = ["--module", "8 DI", "--module", "8 DI"];
    expect(await prm(...twice, "--set", "2:Input delay in ms=9")).toBe("000309");
    expect(await prm("--module", "8 DI", "--set", "2@0=1", "--module", "8 DI", "--set", "2@0=2")).toBe("000102");
    expect(await fieldframe("bmcp", REMOTE_IO, ...twice, "--set", "2@0=1")).toMatchObject({
      code: 1,
      stderr: containing("Slots 1, 2"),
    });
  });
});

test.each([
  [[], 2, "Usage"],
  [["scan"], 2, "Name the bus"],
  [["scan", "--serial", "x", "--baud", "115200"], 2, "9600"],
  [["write", "--demo", "--station", 5, "--slot", 0, "--index", 1, "--hex", "123"], 2, "odd number"],
  [["sim", "--demo"], 2, "port to serve on"],
  [["scan", "--serial", "/no/such/port"], 1, "[port.missing]"],
  [["scan", "--serial", "/dev/null"], 1, "[port.invalid]"],
  [["read", "--demo", "--station", 9, "--slot", 0, "--index", 1], 1, "[station.silent]"],
  [["bmcp", "/no/such.gsd"], 1, "no such file"],
])("%j exits with %i", async (args, code, words) => {
  expect(await fieldframe(...args)).toEqual({ code, stdout: "", stderr: containing(words) });
});

test("over TCP, a record is written and read and an address is set, each with its audit lines", async () => {
  const sim = await simulator("--demo", "--tcp", "127.0.0.1:0");
  const bus = ["--tcp", sim.port, "--baud", 500_000, "--retries", 8];
  const record = [...bus, "--station", 5, "--slot", 0, "--index", 1];
  const home = scratchFolder();
  expect((await fieldframeWithData(home, "write", ...record, "--hex", "CA FE 00 01")).code).toBe(0);
  expect(await json("read", ...record)).toEqual({ data: "cafe0001" });
  expect((await fieldframeWithData(home, "set-address", ...bus, "--new-address", 22)).stdout).toContain("address 22");
  const trail = readFileSync(join(home, "fieldframe/cli-audit.jsonl"), "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(trail.map(({ version, action, outcome }) => `${version} ${action} ${outcome}`)).toEqual([
    ...["1 Write unknown", "1 Write done"],
    ...["1 SetSlaveAddress unknown", "1 SetSlaveAddress done"],
  ]);
  await sim.stop();
  expect((await fieldframe("read", ...record)).stderr).toContain("[port.unreachable]");
});

test("the demo's first curl line works, and the demo starts again on its own data", async () => {
  const folder = scratchFolder();
  const first = await service(folder, "--demo");
  const job = JSON.parse(execSync(`${await first.printed(/(curl .*)/)} --silent --noproxy 127.0.0.1`));
  expect(job.result.stations).toHaveLength(10);
  expect(await first.stop()).toBe(0);
  const { call } = await service(folder, "--demo");
  expect(await call("GET", "/v1/projects/demo/nodes/dp1-20/identification")).toMatchObject({ tag: "TT-101" });
});

test("--dtm loads a plug-in", async () => {
  const plugIn = file("acme.mjs", 'export default { dtms: [{ info: { id: "acme" } }] };');
  const { call } = await service(scratchFolder(), "--dtm", plugIn);
  expect((await call("GET", "/v1/dtms")).items.at(-1)).toEqual({ id: "acme" });
});

test("the example back end turns a module list into a BMCP and a channel CSV", async () => {
  const { url, call } = await service(scratchFolder());
  const list = file(
    "modules.json",
    JSON.stringify({
      modules: [{ name: "8 DO" }, { name: "2 AI", parameters: { Range: 0 } }],
      tags: { "2.in.2": '=Level, "top"' },
    }),
  );
  const out = scratchFolder();
  const example = join(ROOT, "examples/back-end.mjs");
  expect(await runNode(example, [url, REMOTE_IO, list, out])).toMatchObject({ code: 0, stderr: "" });
  expect(readFileSync(join(out, "bmcp.hex"), "utf8")).toContain("c06000000280" + "0007" + "2042c10303");
  expect(readFileSync(join(out, "channels.csv"), "utf8").split("\r\n")[3]).toBe(
    `"2.in.2","'=Level, ""top""",2,"2 AI","input","INT",16,16`,
  );
  expect((await call("GET", "/v1/projects")).items).toHaveLength(1);
  expect((await runNode(example, [url, REMOTE_IO, join(ROOT, "examples/modules.json"), out])).code).toBe(0);
});
