import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../support/cleanup";
import { demoFile, demoPath } from "../support/files";
import { describeWithData, describeWithSocat, SHARED_DATA } from "../support/needs";
import { eventually, fieldframe, ptyPair, service, simulator } from "../support/processes";

const NODES = "/v1/projects/default/nodes";
// Generous, since a busy machine holds any process up now and then.
const TIMING = { baud: 500_000, slotTime: 50_000, retries: 8 };
const addBus = ({ call }, serial, more = {}) =>
  call("POST", NODES, { id: "dp", dtm: "profibus-master", settings: { serial, ...TIMING, ...more } });
const isAlive = (pid) => existsSync(`/proc/${pid}`) && !/\) Z/.test(readFileSync(`/proc/${pid}/stat`, "utf8"));

describeWithSocat("over a pair of pseudo-terminals", () => {
  /** No watchdog, so that only the master can make the outputs safe. */
  async function operating(ptyFolder = scratchFolder()) {
    const pty = await ptyPair(ptyFolder);
    const simulate = () =>
      simulator("--gsd", demoPath("DEMOFF01.gsd"), "--station", 3, "--serial", pty.slaves, "--baud", 500_000);
    await simulate();
    const folder = scratchFolder();
    const frame = await service(folder);
    const [{ id: deviceType }] = (await frame.call("POST", "/v1/device-types", demoFile("DEMOFF01.gsd"))).items;
    await addBus(frame, pty.master, { masterClass: 1, access: "write" });
    await frame.call("POST", NODES, {
      id: "valves",
      parent: "dp",
      address: 3,
      deviceType,
      configuration: { watchdogMs: 0 },
    });
    await frame.call("PUT", "dp/mode", { mode: "operate" });
    const inputsAre = (inputs) =>
      eventually(async () =>
        expect(await frame.call("GET", "valves/io")).toMatchObject({ state: "dataExchange", inputs }),
      );
    await inputsAre("0000");
    await frame.call("PUT", "valves/io", { outputs: "a55a" });
    await inputsAre("a55a");
    return { ...frame, pty, folder, simulate, inputsAre };
  }

  test("the port has no flow control, and is busy for anyone else", async () => {
    const { pty } = await operating();
    expect(execFileSync("stty", ["-a", "-F", pty.master]).toString().split(/\s/)).toEqual(
      expect.arrayContaining(["cs8", "-cstopb", "-crtscts", "-ixon", "-ixoff"]),
    );
    expect((await fieldframe("scan", "--serial", pty.master)).stderr).toContain("[port.busy]");
  });

  test("a line process that is killed is started again, in clear", async () => {
    const { call, children, inputsAre } = await operating();
    process.kill(children()[0], "SIGKILL");
    await inputsAre("0000");
    expect(await call("GET", "dp/mode")).toEqual({ mode: "clear" });
  });

  test("a line process that hangs is killed and comes back in clear, and what it was handed is never sent", async () => {
    const { call, children, inputsAre } = await operating();
    const [line] = children();
    process.kill(line, "SIGSTOP");
    expect(await call("PUT", "valves/io", { outputs: "ffff" })).toMatchObject({
      code: "line.failed",
      detail: expect.stringContaining("stopped answering"),
    });
    expect([isAlive(line), await call("GET", "dp/mode")]).toEqual([false, { mode: "clear" }]);
    await inputsAre("0000");
  });

  test("a stop ends although its line process hangs, and holds", async () => {
    const { call, children } = await operating();
    const [line] = children();
    process.kill(line, "SIGSTOP");
    expect([await call("PUT", "dp/mode", { mode: "stop" }), isAlive(line)]).toEqual([{ mode: "stop" }, false]);
    expect([await call("GET", "valves"), await call("GET", "dp/mode")]).toMatchObject([
      { state: "communicationSet" },
      { mode: "stop" },
    ]);
  });

  test("when the frame is killed, the line process releases its slaves and ends; what was answered is on disk", async () => {
    const { call, children, stop, folder } = await operating();
    const [line] = children();
    await call("PATCH", "valves", { tag: "the last change" });
    await stop("SIGKILL");
    await eventually(() => expect(isAlive(line)).toBe(false));
    const next = await service(folder);
    expect([await next.call("GET", "valves"), await next.call("GET", "dp/mode")]).toMatchObject([
      { tag: "the last change" },
      { mode: "stop" },
    ]);
    expect((await next.call("GET", "valves/diagnosis")).flags).toContain("prmReq");
  });

  test("an adapter that is unplugged and plugged in again comes back, in clear", async () => {
    const folder = scratchFolder();
    const { call, pty, simulate, inputsAre } = await operating(folder);
    await pty.unplug();
    await eventually(async () => expect(await call("GET", "dp/status")).toMatchObject({ state: "portClosed" }));
    await ptyPair(folder);
    await simulate();
    await inputsAre("0000");
    expect(await call("GET", "dp/mode")).toEqual({ mode: "clear" });
  });

  describeWithData("with vendors' files", () => {
    test("DP, I&M and PA stations are identified, and a record is written and read", async () => {
      const files = ["si0280e0.gse", "PRU_0CDA.GSD", "pa039700.gsd"].map((name) => join(SHARED_DATA, "gsd", name));
      const pty = await ptyPair();
      await simulator(
        ...files.flatMap((path, at) => ["--gsd", path, "--station", 3 + at]),
        "--serial",
        pty.slaves,
        "--baud",
        500_000,
      );
      const frame = await service(scratchFolder());
      const types = [];
      for (const path of files)
        types.push((await frame.call("POST", "/v1/device-types", readFileSync(path))).items[0].id);
      await addBus(frame, pty.master, { access: "write" });
      const { result } = await frame.call("POST", "dp/scans", { to: 6, adopt: true });
      expect(result.stations.map(({ kind, matches }) => [kind, matches[0].deviceType])).toEqual([
        ["DP", types[0]],
        ["IM", types[1]],
        ["PA", types[2]],
      ]);
      await frame.call("PUT", "dp-5/records/0/18", { data: Buffer.from("LT-204".padEnd(32)).toString("hex") });
      expect((await frame.call("GET", "dp-5/identification")).tag).toBe("LT-204");
    });
  });
});
