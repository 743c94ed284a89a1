// The bus commands on a plug-in's bus, the cap on access, and repeated flags.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { containing, demoPath } from "../support/files";
import { fieldframe } from "../support/processes";
import { acme, set, START, UNREGISTERED } from "./acme";

describe("a plug-in's bus", () => {
  test("with only a port flag registered, it serves every command", async () => {
    const { run, plant, folder } = acme();
    expect((await run("scan", "--from", 130)).stdout).toMatch(/^Address +Device type.*\n200 +A-1\n$/);
    expect((await run("diagnose")).stdout).toMatch(/\n5 +good .*\n200 +good/);
    expect((await run("backup", join(folder, "files"))).code).toBe(0);
    expect((await run("write", "--station", 200, "--slot", 0, "--index", 2, "--hex", "07")).code).toBe(0);
    expect((await run("read", "--station", 200, "--slot", 0, "--index", 2)).stdout).toBe("07\n");
    expect((await run("diff", join(folder, "files"))).stdout).toMatch(/\n200 +DELAY +20 +7\n$/);
    expect((await run("restore", join(folder, "files"))).code).toBe(0);
    expect(plant()).toEqual(START);
    const moved = await run("set-address", "--station", 5, "--new-address", 300);
    expect(moved.stdout).toBe("Station 5 now answers at address 300.\n");
    expect(Object.keys(plant())).toEqual(["200", "300"]);
    expect((await run("scan", "--help")).stdout).toMatch(/--acme <file> +Acme: the plant/);
  });

  test("with nothing registered, it goes by the id of its DTM", async () => {
    const { path, plant } = acme();
    const bus = ["--dtm", UNREGISTERED, "--bus", "acme-bus", "--setting", `acme=${path}`];
    expect((await fieldframe("write", ...bus, "--station", 5, ...set("DELAY", 3))).code).toBe(0);
    expect(plant()[5][2]).toBe("03");
  });

  test("it may share a flag with another bus, and gets none of that bus's others", async () => {
    const { run } = acme({ flags: [{ name: "baud", value: "rate", description: "Acme: any rate" }] });
    expect((await run("scan", "--baud", 115_200)).code).toBe(0);
    expect(await run("scan", "--retries", 1)).toMatchObject({ code: 2, stderr: containing("no flag of acme") });
    expect(await run("scan", "--tcp", "127.0.0.1:1")).toMatchObject({ code: 2, stderr: containing("cannot be used") });
  });

  test("a flag that a command has for something else is refused by name", async () => {
    const { run } = acme({ flags: [{ name: "slot", value: "n", description: "the CPU's slot" }] });
    expect(await run("read")).toMatchObject({ code: 1, stderr: containing("registers the flag --slot") });
  });

  test("an edge takes its port flag, also where a settings file names the plug-in", async () => {
    const { folder, run } = acme();
    const settings = join(folder, "edge.yaml");
    writeFileSync(settings, "version: 1\nacme: [a, b]\ndtm: ./acme.mjs\n");
    const usage = { code: 2, stderr: containing("--ethernet, --hse or --acme.") };
    expect(await run("edge")).toMatchObject(usage);
    expect(await fieldframe("edge", "--settings", settings)).toMatchObject(usage);
  });
});

describe("a stated access is a cap", () => {
  const commands = [
    ["write", "--station", 5, "--slot", 0, "--index", 1, "--hex", "00"],
    ["write", "--station", 5, ...set("DELAY", 1)],
    ["set-address", "--station", 5, "--new-address", 6],
  ];

  test.each(["listen", "read"])("under %s, no command writes", async (access) => {
    const { run, plant } = acme();
    const refused = { code: 1, stdout: "", stderr: containing("[access.denied]") };
    for (const command of commands) expect(await run(...command, "--setting", `access=${access}`)).toEqual(refused);
    expect(await fieldframe(...commands[0], "--demo", "--setting", `access=${access}`)).toEqual(refused);
    expect(plant()).toEqual(START);
  });

  test("under listen, a read is refused too, also on a bus that has no such setting", async () => {
    const read = ["--station", 5, "--slot", 0, "--index", 1, "--setting", "access=listen"];
    const refused = { code: 1, stdout: "", stderr: containing("[access.denied]") };
    expect(await fieldframe("read", "--demo", ...read)).toEqual(refused);
    expect(await acme().run("read", ...read)).toEqual(refused);
  });
});

describe("no repeated flag is dropped", () => {
  test("several parameters are all written, and all read", async () => {
    const { run, plant } = acme();
    expect((await run("write", "--station", 5, "--station", 5, ...set("LIMIT", 1), ...set("DELAY", 2))).code).toBe(0);
    expect(plant()[5]).toEqual({ 0: "00", 1: "01", 2: "02" });
    const { stdout } = await run("read", "--station", 5, "--parameter", "LIMIT", "--parameter", "DELAY");
    expect(stdout).toMatch(/\nLIMIT +1\nDELAY +2\n$/);
  });

  const write = ["write", "--demo", "--station", 20];
  const gsd = demoPath("DEMOFF02.gsd");
  test.each([
    [[...write, "--station", 6, ...set("HI_LIM", 1)], "takes one value, and was given '20' and '6'"],
    [[...write, ...set("HI_LIM", 1), ...set("HI_LIM", 2)], "HI_LIM two different values"],
    [[...write, ...set("TAG_DESC", "a"), "--value", "b"], "Each --parameter takes one --value"],
    [[...write, ...set("1.HI_LIM", 80), ...set("AnalogInputFB.1.HI_LIM", 81)], "HI_LIM two different values"],
    [[...write, "--slot", 0, "--index", 1, "--hex", "00", "--value", 1], "A record takes --hex"],
    [["scan", "--serial", "/no/a", "--serial", "/no/b"], "takes one value"],
    [["scan", "--demo", "--setting", "retries=1", "--setting", "retries=2"], "retries two different values"],
    [["scan", "--demo", "--setting", "address=1", "--master-address", 2], "address as 1, and another flag as 2"],
    [["scan", "--demo", "--setting", "tcp=127.0.0.1:1"], "--setting gives tcp"],
    [["scan", "--demo", "--setting", "access=none"], "listen, read or write"],
    [["backup", "--demo", "--as", "7=profidrive", "--as", "7=hart-remote-io"], "7 two different values"],
    [["bmcp", gsd, "--module", "2 AI", "--set", "Range=0", "--set", "Range=1"], "Range two different values"],
    [["import", gsd, "--columns", "tag=A", "--columns", "tag=B"], "tag two different values"],
    [["sim", "--tcp", "127.0.0.1:0", "--gsd", "/no/a", "--gsd", gsd, "--station", 5], "/no/a needs a --station"],
    [["serve", "--port", 1, "--port", 2], "takes one value"],
    [["token", "add", "a", "--level", "observer", "--level", "operator"], "takes one value"],
  ])("%j is wrong use", async (args, words) => {
    expect(await fieldframe(...args)).toEqual({ code: 2, stdout: "", stderr: containing(words) });
  });
});
