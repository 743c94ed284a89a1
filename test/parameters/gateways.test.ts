import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { linkStation } from "../../sim/profibus/link";
import { decodeText } from "../../src/base/text";
import { rateOf } from "../../src/profibus/fdl/bus-parameters";
import { convertGsd } from "../../src/profibus/gsd/convert";
import { maxTsdr, supportedRates } from "../../src/profibus/gsd/features";
import { parseGsd } from "../../src/profibus/gsd/parse";
import { scratchFolder } from "../support/cleanup";
import { AI, transmitter, withDevices } from "../support/devices";
import { containing, demoFile, DRIVE, gsdText, HART_IO, hex, POSITIONER, toHex } from "../support/files";
import { describeWithData, SHARED_DATA } from "../support/needs";
import { NODES, ok, refused } from "../support/service";

describe("a link", () => {
  const BEHIND = [transmitter(20), { address: 9, gsd: POSITIONER }];
  async function link(stations = BEHIND, settings = {}) {
    const service = await withDevices("profibus-link", [linkStation({ address: 30, stations })], settings, {
      folder: scratchFolder(),
    });
    const configure = async () => {
      await service.addNode({
        id: "tt",
        parent: "d30",
        address: 20,
        deviceType: await service.demoType("DEMOFF03.gsd"),
      });
      await service.addNode({
        id: "fv",
        parent: "d30",
        address: 9,
        deviceType: await service.demoType("DEMOFF04.gsd"),
      });
    };
    return { ...service, configure };
  }

  test("has a GSD and a BMCP that follow from its children, in rising order of address", async () => {
    const { get, configure, remove, patch } = await link();
    expect(await ok(get("d30/bmcp"))).toMatchObject({ identNumber: 0x8052, cfgData: "00", inputLength: 0 });
    await configure();
    expect(await ok(get("d30/bmcp"))).toMatchObject({
      cfgData: "00" + "c68486080508050505" + "00" + "42840805",
      inputLength: 12,
      outputLength: 5,
    });
    const { deviceTypeInformation, deviceTypeInformationPath } = await ok(get("d30/type-information"));
    expect(readFileSync(deviceTypeInformationPath, "latin1")).toBe(deviceTypeInformation);
    const { modules, warnings } = parseGsd(deviceTypeInformation);
    expect([modules.map(({ name }) => name), warnings]).toEqual([
      ["Station 9", "9: SP, READBACK, POS_D", "Station 20", "20: Temperature"],
      [],
    ]);
    expect((await ok(get("d30/channels"))).items.find(({ id }) => id === "20:1.in.0")).toMatchObject({
      dpAddress: { bitPosition: 56 },
      dpV1Address: { slotNumber: 4 },
    });
    await ok(patch("tt", { configuration: { modules: [{ index: 1 }] } }));
    await ok(remove("fv"));
    expect((await ok(get("dp/bmcp"))).slaves).toMatchObject([{ node: "d30", cfgData: "0094" }]);
  });

  test("refuses a child that would not fit, and keeps a module's name as text", async () => {
    const { addType, addNode, post, get } = await link();
    const deviceType = await addType(gsdText('Module = "Big; \\ one" 0x40,0x7f\nEndModule'));
    await addNode({ parent: "d30", address: 1, deviceType });
    await refused(post(NODES, { parent: "d30", address: 2, deviceType }), 422, "configuration.limit");
    await refused(post(NODES, { parent: "d30", address: 1 }), 409, "address.inUse");
    expect((await ok(get("d30/modules"))).items.map(({ cfgData }) => cfgData)).toEqual(["00", "407f"]);
  });

  test("routes records with the standard's address, and passes errors and the least length on", async () => {
    const { configure, post, get, station, patch, remove } = await link();
    await configure();
    expect((await ok(get(`tt/device/parameters/${AI}.OUT`))).value).toBe(21.5);
    expect(toHex(station(30).ms2.lastInitiate.subarray(12))).toBe("00020109" + "0000" + "0000" + "00000000000014");
    expect(await refused(get("tt/records/1/200"), 502, "station.refused")).toMatchObject({
      errorCode: "80b000",
      via: ["d30"],
      detail: containing("Station 20 behind link 30"),
    });
    const length = async () => {
      const { maxLenDataUnit, communicationReference } = await ok(post("d30/connections", { busAddress: 20 }));
      return (await ok(remove(`/v1/connections/${communicationReference}`)), maxLenDataUnit);
    };
    expect(await length()).toBe(128);
    await ok(patch("d30", { settings: { maxLenDataUnit: 16 } }));
    expect(await length()).toBe(16);
    expect(
      await refused(patch("tt/device/parameters", { values: { [`${AI}.TAG_DESC`]: "x" } }), 422, "value.invalid"),
    ).toMatchObject({ limit: 16 });
    await refused(post("d30/connections", { busAddress: 21 }), 504, "station.silent");
  });

  test("is scanned and backed up through its one connection, with a drive and HART behind it, under read access", async () => {
    const io = { address: 7, gsd: HART_IO, hart: [{ slot: 1, instruments: [{ channel: 1 }] }] };
    const { job, patch, get, audit, post } = await link(
      [...BEHIND, io, { address: 10, gsd: DRIVE, drive: { slot: 1 } }],
      { access: "read" },
    );
    const { stations } = (await job("d30/scans", { adopt: true })).result;
    expect(stations.map(({ address, matches }) => [address, matches[0]?.dtm])).toEqual([
      [7, "profibus-gsd"],
      [9, "profibus-pa"],
      [10, "profidrive"],
      [20, "profibus-pa"],
    ]);
    await ok(patch("d30-7", { dtm: "hart-remote-io" }));
    await job("d30-7/scans", { adopt: true });
    expect((await job("dp/upload")).result.devices.map(({ state, error }) => error ?? state)).toEqual([
      "skipped",
      ...Array(5).fill("done"),
    ]);
    expect(await ok(get("d30-20/diagnosis"))).toMatchObject({ ne107: "good" });
    expect(await audit()).toEqual([]);
    await refused(post("d30-20/set-address", { newAddress: 21 }), 409, "service.unavailable");
  });

  test("runs as one slave, and each child has its own part of the data", async () => {
    const { configure, put, get, wait, station, post, patch } = await link(BEHIND, { masterClass: 1 });
    await configure();
    await ok(put("dp/mode", { mode: "operate" }));
    await wait(100);
    expect(await ok(get("tt/io"))).toMatchObject({ state: "dataExchange", inputs: "41ac000080", outputs: "" });
    await ok(put("fv/channels/1.out.0/value", { value: 50 }));
    await wait(5000);
    expect(station(30).behind[0].slave.io.outputs).toEqual(hex("4248000080"));
    expect([(await ok(get("fv/channels/1.in.0/value"))).value, (await ok(get("tt"))).state]).toEqual([50, "online"]);
    await refused(
      post(NODES, { parent: "d30", address: 4, deviceType: (await ok(get("tt"))).deviceType }),
      409,
      "node.online",
    );
    await ok(patch("fv/channels/1.out.0", { protectedByChannelAssignment: true }));
    await refused(put("fv/io", { outputs: "0000000080" }), 409, "channel.protected");
  });
});

describe("a coupler", () => {
  async function coupler(settings = {}) {
    const service = await withDevices("profibus-pa", [transmitter(126)], settings, { folder: scratchFolder() });
    service.station(126).address = 20;
    await service.addNode({
      id: "seg",
      parent: "dp",
      dtm: "profibus-coupler",
      settings: { baud: 93_750, maxLenDataUnit: 64 },
    });
    await service.addNode({ id: "tt", parent: "seg", address: 20, deviceType: await service.demoType("DEMOFF03.gsd") });
    return service;
  }

  test("has no address, and its children are stations of the bus", async () => {
    const { post, scan, put, get, wait, job, remove } = await coupler({ masterClass: 1 });
    await refused(post(NODES, { parent: "dp", address: 20 }), 409, "address.inUse");
    await refused(post(NODES, { parent: "seg", address: 2 }), 409, "address.inUse");
    await refused(post(NODES, { parent: "dp", address: 4, dtm: "profibus-coupler" }), 422, "topology.invalid");
    expect((await scan({ adopt: true })).result.stations).toMatchObject([{ address: 20, node: "tt" }]);
    expect((await job("seg/upload")).result.devices).toMatchObject([{ node: "tt", state: "done" }]);
    expect((await ok(post("tt/connections"))).maxLenDataUnit).toBe(64);
    expect(await refused(get("tt/records/9/9"), 502, "station.refused")).toMatchObject({
      errorCode: "80b200",
      via: ["seg"],
    });
    await ok(put("dp/mode", { mode: "clear" }));
    await wait(100);
    expect([(await ok(get("tt/io"))).state, (await ok(get("tt"))).state]).toEqual(["dataExchange", "online"]);
    await refused(remove("seg"), 409, "node.online");
  });

  test("converts its children's GSDs to its own rate", async () => {
    const { get, patch } = await coupler();
    const rates = async () => {
      const { deviceTypeInformation, deviceTypeInformationPath } = await ok(get("tt/type-information"));
      expect(readFileSync(deviceTypeInformationPath, "latin1")).toBe(deviceTypeInformation);
      const gsd = parseGsd(deviceTypeInformation);
      return supportedRates(gsd).map((rate) => [rate.baud, maxTsdr(gsd, rate)]);
    };
    expect(await rates()).toEqual([[93_750, 1000]]);
    expect((await ok(get("dp/bmcp"))).warnings).toEqual([containing("does not list 500000")]);
    await ok(patch("seg", { settings: { baud: 500_000, maxTsdr: 150 } }));
    expect([await rates(), await ok(get("dp/bmcp"))]).toMatchObject([[[500_000, 150]], { maxTsdr: 150, warnings: [] }]);
  });

  const changesOnlyRates = (bytes) => {
    const [before, after] = [bytes, convertGsd(bytes, rateOf(93_750), 1000)].map((each) => parseGsd(decodeText(each)));
    expect(supportedRates(after).map((rate) => [rate.baud, maxTsdr(after, rate)])).toEqual([[93_750, 1000]]);
    expect([after.modelName, after.prm, after.modules.map(({ name, cfgData }) => name + toHex(cfgData))]).toEqual([
      before.modelName,
      before.prm,
      before.modules.map(({ name, cfgData }) => name + toHex(cfgData)),
    ]);
  };

  test("converts a file however it was saved", () => {
    const text = demoFile("DEMOFF03.gsd").toString().replace("Temperature transmitter", "Fühler");
    for (const end of ["\r\n", "\r"]) changesOnlyRates(Buffer.from(text.replaceAll("\n", end), "latin1"));
    for (const encoding of ["utf8", "utf16le"]) changesOnlyRates(Buffer.from(`\ufeff${text}`, encoding));
  });

  describeWithData("vendors' GSDs", () => {
    test("change in nothing but their rates", () => {
      for (const name of readdirSync(join(SHARED_DATA, "gsd")))
        changesOnlyRates(readFileSync(join(SHARED_DATA, "gsd", name)));
    }, 60_000);
  });
});
