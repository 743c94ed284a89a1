import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { cabinet } from "../support/cabinet";
import { scratchFolder } from "../support/cleanup";
import { containing } from "../support/files";
import { describeWithSocat } from "../support/needs";
import {
  background,
  connect,
  eventually,
  fieldframe,
  MAIN,
  ptyPair,
  ROOT,
  service,
  simulator,
} from "../support/processes";

test("a shutdown clears the outputs, and releases slaves and connections", async () => {
  const [plant, frame] = await Promise.all([cabinet(), service(scratchFolder())]);
  await plant.addTo(frame);
  await frame.call("POST", "dp/connections", { busAddress: 5 });
  await plant.operate(frame);
  await once(
    get(`${frame.url}/v1/events`).on("error", () => undefined),
    "response",
  );
  const aborts = jest.spyOn(plant.station, "receive");
  expect(await frame.stop()).toBe(0);
  expect([plant.outputs(), plant.station.slave.phase]).toEqual(["0000000000", "waitPrm"]);
  expect(aborts.mock.calls.some(([{ dsap, data }]) => dsap < 49 && data[0] === 0x58)).toBe(true);
});

test("a TCP converter that is lost comes back unaided, in clear", async () => {
  const [plant, frame] = await Promise.all([cabinet(), service(scratchFolder())]);
  await plant.addTo(frame);
  await plant.operate(frame);
  await plant.powerOff();
  await eventually(async () =>
    expect(await frame.call("GET", "io/diagnosis")).toMatchObject({ status: 503, code: containing(/^port\./) }),
  );
  await plant.powerOn();
  await plant.isBackInClear(frame);
});

describe("settings", () => {
  const file = (text) => {
    const path = join(scratchFolder(), "fieldframe.yaml");
    writeFileSync(path, text);
    return path;
  };

  test("a flag goes before a variable, and that before the file", async () => {
    const path = file(
      "version: 1\nport: 1\nrateLimit: 500\nhost: 192.0.2.1\ndata: here\nlogLevel: silent\ndemo: true\nwatch: 1\n",
    );
    const variables = [`FIELDFRAME_SETTINGS=${path}`, "FIELDFRAME_PORT=2", "FIELDFRAME_HOST=127.0.0.1"];
    const { call } = await connect(background("env", [...variables, process.execPath, MAIN, "serve", "--port", 0]));
    expect(existsSync(join(path, "../here/fieldframe.sqlite"))).toBe(true);
    await call("POST", "/v1/projects/demo/nodes", { parent: "dp1", address: 6 });
    await eventually(async () =>
      expect((await call("GET", "/v1/projects/demo/health")).items).toMatchObject([{ ne107: "failure" }]),
    );
  });

  test.each([
    ["port: 1", "version: 1"],
    ["version: 1\nprot: 1", '"prot" is none of'],
    ["version: 1\nport: many", "port: It must be a whole number"],
    ["version: 1\nlogLevel: loud", "logLevel: Allowed choices"],
  ])("%j is refused", async (text, words) => {
    expect(await fieldframe("serve", "--settings", file(text))).toMatchObject({ code: 1, stderr: containing(words) });
  });

  test("the examples are read, and the systemd units start from them", async () => {
    for (const [name, command] of [
      ["fieldframe", "serve"],
      ["fieldframe-edge", "edge"],
    ])
      expect(readFileSync(join(ROOT, `examples/${name}.service`), "utf8")).toContain(
        `fieldframe ${command} --settings /etc/fieldframe/${command}.yaml`,
      );
    const { call } = await service(scratchFolder(), "--settings", join(ROOT, "examples/serve.yaml"));
    expect(await call("GET", "/health")).toMatchObject({ status: "ok" });
    const hall = background(process.execPath, [
      MAIN,
      "edge",
      "--settings",
      join(ROOT, "examples/edge.yaml"),
      "--nats",
      "127.0.0.1:1",
    ]);
    await hall.printed(/(NATS at 127.0.0.1:1 cannot be reached)/);
  });
});

describe("monitor", () => {
  test("records the demo, replays it with filters, and makes a plant of it that can be scanned", async () => {
    const [recording, plant] = ["bus.rec", "plant"].map((name) => join(scratchFolder(), name));
    const live = await fieldframe(
      "monitor",
      "--demo",
      "--service",
      "Data_Exchange",
      "--station",
      20,
      "--count",
      6,
      "--record",
      recording,
    );
    expect(live.stdout).toMatch(
      /^( +\d+\.\d{6} +2 > 20 +Data_Exchange\n +\d+\.\d{6} +20 > 2 +Data_Exchange +in( \w\w){5}.*\n){3}$/,
    );
    const replay = (...flags) => fieldframe("monitor", "--replay", recording, ...flags);
    expect((await replay("--service", "data_exchange", "--station", 20)).stdout).toBe(live.stdout);
    expect(
      JSON.parse((await replay("--json", "--service", "Chk_Cfg", "--station", 3, "--count", 1)).stdout),
    ).toMatchObject({ source: 2, text: "21 11" });
    expect((await replay("--changes")).stdout).not.toContain("Token");
    expect((await replay("--summary", "--plant", plant)).stdout).toMatch(
      /^Rate: 500000 bit\/s. Masters: 2 [^]*\n3 +dataExchange +0xFF01 +2 /,
    );

    const { port } = await simulator(join(plant, "plant.yaml"), "--tcp", "127.0.0.1:0");
    const { stdout } = await fieldframe("scan", "--tcp", port, "--baud", 500_000, "--from", 3, "--to", 5, "--json");
    expect(JSON.parse(stdout).stations).toMatchObject([{ identNumber: 0xff01 }, { identNumber: 0xff02 }]);
    expect(await fieldframe("monitor", "--demo", "--record", recording)).toMatchObject({
      code: 1,
      stderr: containing("nothing is overwritten"),
    });
  });

  test.each([[[]], [["--demo", "--service", "Nothing"]], [["--demo", "--tcp", "127.0.0.1:1"]]])(
    "%j is wrong use",
    async (flags) => {
      expect((await fieldframe("monitor", ...flags)).code).toBe(2);
    },
  );
});

describeWithSocat("monitor on a serial port", () => {
  test("decodes what comes, and gives no byte back", async () => {
    const { master, slaves } = await ptyPair();
    const heardBack = background("cat", [slaves]);
    const monitor = background(process.execPath, [MAIN, "monitor", "--serial", master]);
    await eventually(() => {
      writeFileSync(slaves, Buffer.from("100802495316" + "100208000a16", "hex"));
      expect(monitor.output()).toMatch(/8 > 2 +FDL_Status +slave/);
    });
    expect([await monitor.stop(), heardBack.output()]).toEqual([0, ""]);
  });
});
