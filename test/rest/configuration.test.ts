import { readFileSync } from "node:fs";
import { scratchFolder } from "../support/cleanup";
import { containing, demoFile, gsdText, IO_MODULES, named, REMOTE_IO } from "../support/files";
import { NODES, ok, refused, startService } from "../support/service";

const CONFIGURATION = {
  parameters: { "Mains frequency": "60 Hz" },
  modules: [...named("8 DI", "8 DO"), { name: "2 AI", parameters: { Range: 0 } }],
};

async function withStation(node = {}, options = {}) {
  const service = await startService({ stations: [{ address: 5, gsd: REMOTE_IO, modules: IO_MODULES }], ...options });
  const deviceType = await service.demoType("DEMOFF02.gsd");
  await service.addBus();
  await service.addNode({ id: "io", parent: "dp", address: 5, deviceType, configuration: CONFIGURATION, ...node });
  return { ...service, deviceType };
}

test("a configuration is stored by id and slot, and can be sent back as it is", async () => {
  const { get, put } = await withStation();
  const stored = await ok(get("io/configuration"));
  expect(stored).toMatchObject({
    parameters: { "1@3": 1 },
    modules: [{ slot: 1, index: 0 }, { slot: 2 }, { slot: 3, name: "2 AI", parameters: { "3@1": 0 } }],
  });
  expect(await ok(put("io/configuration", stored))).toEqual(stored);
  expect(await ok(get("io/bmcp"))).toMatchObject({ userPrmData: "c0600001030380", cfgData: "102042c10303" });
});

test.each([
  ["configuration", { modules: named("9 DI") }, "module.unknown", "nearest"],
  ["configuration", { parameters: { Mains: 1 } }, "parameter.unknown", '"Mains frequency"'],
  ["configuration", { parameters: { "1@3": 2 } }, "value.invalid", "allowed are 0 to 1"],
  ["configuration", { modules: named(...Array(9).fill("8 DI")) }, "configuration.limit", "1 too many"],
  ["configuration", { watchdogMs: -1 }, "configuration.invalid", "watchdogMs"],
  ["bmcp", { bmcp: "0004 0000" }, "bmcp.invalid", "offset 16"],
])("a bad %s (%j) leaves the stored one as it was", async (path, body, code, words) => {
  const { get, put } = await withStation();
  const before = await get("io");
  expect((await refused(put(`io/${path}`, body), 422, code)).detail).toEqual(containing(words));
  const after = await get("io");
  expect([after.body, after.headers.etag]).toEqual([before.body, before.headers.etag]);
});

test("a written BMCP gives the configuration, and is read back with the master's own fields", async () => {
  const { get, put } = await withStation();
  // Another master's: New_Prm, watchdog 10 times 10, no alarms, an address table, and "2 AO" with a substitute value.
  const bmcp =
    "002f ec00403af40000000064 00000000 0011 b80a0a0bff0200 c00000 00 01020064 0006 82c10303 0004abcd 0002 0002";
  const written = await ok(put("io/bmcp", { bmcp }));
  expect(written.bmcp).toBe(bmcp.replaceAll(" ", ""));
  const configuration = await ok(get("io/configuration"));
  expect(configuration).toMatchObject({
    watchdogMs: 1000,
    dpv1Status: "c00000",
    modules: [{ name: "2 AO", parameters: { "5@2": 100 } }],
  });
  expect(await ok(put("io/bmcp", written))).toEqual(written);
  await ok(put("io/configuration", configuration));
  expect((await ok(get("io/bmcp"))).prmData).toBe(written.prmData);
});

test("a configuration is proposed from the live slave, and keeps the parameters of modules that stay", async () => {
  const { get } = await withStation();
  const { cfgData, configuration } = await ok(get("io/configuration/proposal"));
  expect(cfgData).toBe("102042c1030382c10303");
  expect(configuration.modules).toMatchObject([
    ...named("8 DI", "8 DO"),
    { name: "2 AI", parameters: { "3@1": 0 } },
    { name: "2 AO" },
  ]);
  expect((await ok(get("io/configuration"))).modules).toHaveLength(3);
});

test("a node gets its GSD later, and one with other modules only together with a new configuration", async () => {
  const { patch, get, demoType, deviceType } = await withStation({ deviceType: undefined, configuration: undefined });
  await refused(get("io/bmcp"), 422, "configuration.invalid");
  await ok(patch("io", { deviceType }));
  expect((await ok(get("io/bmcp"))).identNumber).toBe(0xff02);
  const other = await demoType("DEMOFF01.gsd");
  await refused(patch("io", { deviceType: other }), 422, "module.unknown");
  await ok(patch("io", { deviceType: other, configuration: {} }));
  expect((await ok(get("io/bmcp"))).cfgData).toBe("2111");
});

test("the GSD is handed out as text and as a file, in the language asked for", async () => {
  const { get, addType } = await withStation({}, { folder: scratchFolder() });
  await addType(gsdText('Module = "Anderes Gerät" 0x10\nEndModule', "0xFF02"), "OTHER.GSG");
  await addType(
    Buffer.from(demoFile("DEMOFF02.gsd").toString().replace("Range", "Meßbereich"), "latin1"),
    "DEMOFF02.GSG",
  );
  const german = await ok(get("io/type-information?language=de-DE"));
  expect(german).toMatchObject({
    language: "de",
    deviceTypeInformation: containing("Meßbereich"),
    deviceTypeInformationPath: containing(/DEMOFF02.GSG$/),
  });
  expect(readFileSync(german.deviceTypeInformationPath, "latin1")).toBe(german.deviceTypeInformation);
  expect((await ok(get("io/type-information?language=fr"))).deviceTypeInformation).toBe(
    demoFile("DEMOFF02.gsd").toString(),
  );
});

test("the master's bus parameter set follows from the rate and the slaves", async () => {
  const { get, patch, addNode, addType } = await withStation();
  await ok(patch("dp", { settings: { baud: 1_500_000, slotTime: 400, ttr: 30_000, hsa: 15, retries: 2 } }));
  const slow = await addType(
    gsdText('1.5M_supp = 1\nMaxTsdr_1.5M = 390\nMin_Slave_Intervall = 3\nModule = "A" 0x20\nEndModule'),
  );
  await addNode({ id: "slow", parent: "dp", address: 6, deviceType: slow });
  const set = await ok(get("dp/bmcp"));
  expect(set.bmcp).toBe(
    `0042 02 06 0190 000b 0186 00 01 00007530 0a 0f 02 00 0003 01f4 00b4 000000000000 0022 ${Buffer.from("Fieldframe".padEnd(32)).toString("hex")}`.replaceAll(
      " ",
      "",
    ),
  );
  // (10 + 14) and (10 + 1) characters, and for each slave Tsdr 11 and Tid1 37.
  expect(set.cycleTimeUs).toBe(Math.round(((24 + 11) * 11 + 2 * 48) / 1.5));
  expect(set.warnings).toEqual([containing("slowest slave needs 405")]);
});

test("on a slow bus the master raises a watchdog that nobody chose, and changes no other byte", async () => {
  const { get, put, patch } = await withStation();
  await ok(patch("dp", { settings: { baud: 9600, slotTime: null } }));
  const own = await ok(get("io/bmcp"));
  const [raised] = (await ok(get("dp/bmcp"))).slaves;
  expect(raised.watchdogMs).toBeGreaterThan(300);
  expect(raised).toMatchObject({ userPrmData: own.userPrmData, cfgData: own.cfgData });
  await ok(put("io/configuration", { ...CONFIGURATION, watchdogMs: 100 }));
  expect(await ok(get("dp/bmcp"))).toMatchObject({ slaves: [{ watchdogMs: 100 }], warnings: [containing("watchdog")] });
});

test("PROFIsafe individual parameters are split and checked", async () => {
  const { post } = await withStation();
  const set = { sourceAddress: 1, destinationAddress: 2, identNumber: 7, data: "ab".repeat(50) };
  const { dataSets } = await ok(post("io/profisafe/split", { ...set, dataSetLength: 40 }));
  expect(dataSets.map((dataSet) => dataSet.length / 2)).toEqual([40, 24]);
  expect(await ok(post("io/profisafe/check", { dataSets }))).toEqual(set);
  await refused(post("io/profisafe/check", { dataSets: dataSets.slice(0, 1) }), 422, "value.invalid");
});

describe("a bus interface module with Module DTMs", () => {
  const views = (service, id) =>
    Promise.all(["bmcp", "modules", "channels", "configuration"].map((path) => ok(service.get(`${id}/${path}`))));
  const children = async ({ get }) => (await ok(get(`${NODES}?parent=bim`))).items;

  async function withBoth(configuration) {
    const service = await withStation();
    await service.addNode({
      id: "bim",
      parent: "dp",
      address: 6,
      dtm: "profibus-gsd-bim",
      deviceType: service.deviceType,
      configuration,
    });
    return service;
  }

  test("gives the same bytes, topology and channels as the monolithic form", async () => {
    const service = await withBoth(CONFIGURATION);
    expect(await children(service)).toMatchObject(
      [1, 2, 3].map((address) => ({ address, dtm: "profibus-gsd-module" })),
    );
    expect(await views(service, "bim")).toEqual(await views(service, "io"));
  });

  test("follows modules that are added, changed and removed, and so does its master", async () => {
    const service = await withBoth({ parameters: CONFIGURATION.parameters });
    const { addNode, put, remove, get } = service;
    const bytes = async () => (await ok(get("dp/bmcp"))).slaves[1];
    await bytes();
    const { etag } = (await get("bim")).headers;
    for (const [at, { name }] of CONFIGURATION.modules.entries())
      await addNode({ parent: "bim", address: at + 1, configuration: { modules: [{ name }] } });
    await ok(put("bim-3/configuration", { modules: [CONFIGURATION.modules[2]] }));
    expect(await views(service, "bim")).toEqual(await views(service, "io"));
    expect((await get("bim")).headers.etag).not.toBe(etag);
    await ok(remove("bim-2"));
    expect(await bytes()).toMatchObject({ cfgData: "100042c10303", userPrmData: "c0600001030380" });
  });

  test("a written BMCP rebuilds its modules, and those that stay keep their nodes", async () => {
    const service = await withBoth({ modules: IO_MODULES });
    await ok(service.patch("bim-1", { tag: "Limit switches" }));
    await ok(service.put("bim/bmcp", await ok(service.get("io/bmcp"))));
    expect(await children(service)).toMatchObject([
      { id: "bim-1", tag: "Limit switches" },
      { id: "bim-2" },
      { id: "bim-3" },
    ]);
    expect(await views(service, "bim")).toEqual(await views(service, "io"));
  });

  test("refuses a module that does not fit, and one below another kind of node", async () => {
    const service = await withBoth(CONFIGURATION);
    const add = (node) => service.post(NODES, { parent: "bim", configuration: { modules: named("8 DI") }, ...node });
    await refused(add({ address: 9 }), 422, "configuration.limit");
    await refused(add({ address: 2 }), 409, "address.inUse");
    await refused(add({ address: 0 }), 400, "address.invalid");
    await refused(add({ address: 4, parent: "io", dtm: "profibus-gsd-module" }), 422, "topology.invalid");
    await ok(service.put("bim/lock"));
    await refused(add({ address: 4 }), 423, "node.locked");
    expect(await children(service)).toHaveLength(3);
  });
});
