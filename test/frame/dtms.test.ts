import { profibusGsd } from "../../dtm/profibus/gsd";
import { profibusMaster } from "../../dtm/profibus/master";
import { ProtocolId } from "../../frame/sdk";
import { scratchFolder } from "../support/cleanup";
import { containing, REMOTE_IO } from "../support/files";
import { NODES, ok, refused, startService } from "../support/service";

/** A plug-in, written against the contract alone. */
function plugIn({ instance = () => ({}), info = {}, ...definition } = {}) {
  const base = {
    id: "acme",
    name: "Acme",
    vendor: "Acme",
    version: "1",
    category: "device",
    descriptionFormats: [],
    services: [],
    dataSetVersion: 1,
  };
  const dtm = {
    info: { ...base, requiredProtocols: [ProtocolId.DPV1], supportedProtocols: [], ...info },
    initNew: ({ settings = {} }) => ({ dataSet: settings }),
    present: (settings) => ({ settings }),
    load: instance,
    ...definition,
  };
  return { dtms: [dtm] };
}

async function withPlugIn(module, options = {}) {
  const service = await startService({
    stations: [{ address: 5, gsd: REMOTE_IO, identity: { orderId: "ACME-12" } }],
    modules: [module],
    ...options,
  });
  await service.addBus();
  await service.addNode({ id: "acme", parent: "dp", address: 6, dtm: "acme", settings: { colour: "red" } });
  await service.addNode({ id: "io", parent: "dp", address: 5 });
  return service;
}

test("each built-in DTM has the services that it declares, and declares those that it has", () => {
  const hooks = /^(start|release|validate|on[A-Z]|child)/;
  for (const { info, load } of [profibusMaster(), profibusGsd()].flatMap(({ dtms }) => dtms)) {
    expect(
      Object.keys(load({}))
        .filter((name) => !hooks.test(name))
        .map((name) => (name === "driver" ? "channel" : name))
        .sort(),
    ).toEqual([...info.services].sort());
  }
});

test("a DTM that throws or never answers fails that request, and the other nodes go on", async () => {
  const diagnosis = () => {
    throw new TypeError("oops");
  };
  const { get } = await withPlugIn(
    plugIn({ instance: () => ({ diagnosis, identification: () => new Promise(() => {}) }) }),
  );
  const log = jest.spyOn(console, "error").mockImplementation(() => {});
  expect((await refused(get("acme/diagnosis"), 500, "dtm.failed")).detail).toContain("oops");
  log.mockRestore();
  await refused(get("acme/identification"), 504, "dtm.timeout");
  await ok(get("io/identification"));
});

test("a plug-in cannot get round the access setting", async () => {
  const instance = (context) => ({
    async diagnosis() {
      const channel = await context.channel();
      const { communicationReference } = await channel.connect({ busAddress: 5 });
      await channel.transact(communicationReference, {
        service: "Write",
        slot: 0,
        index: 1,
        communicationData: "01020304",
      });
    },
  });
  const { get, station } = await withPlugIn(plugIn({ instance }));
  await refused(get("acme/diagnosis"), 403, "access.denied");
  expect(station(5).records.writes).toBe(0);
});

test("a parent hears of a change to its children only once it is stored, and never of one that it refused", async () => {
  const heard = [];
  const instance = (context) => {
    const note = (name) => async (id) => void heard.push([name, id, await stored()]);
    return {
      validateChildren(proposed) {
        if (proposed.length > 1) throw new Error("one is enough");
        heard.push(["validate", context.children().length]);
      },
      childAdded: note("added"),
      onChildInstanceDataChanged: note("changed"),
      childRemoved: note("removed"),
    };
  };
  const { frame, addNode, patch, post, remove } = await withPlugIn(
    plugIn({ instance, info: { supportedProtocols: [ProtocolId.DPV0] } }),
  );
  const stored = async () =>
    (await frame.store.selectFrom("nodes").select("tag").where("parent", "=", "acme").execute()).map(({ tag }) => tag);
  const log = jest.spyOn(console, "error").mockImplementation(() => {});
  await addNode({ id: "child", parent: "acme", address: 1, tag: "old" });
  await refused(post(NODES, { parent: "acme", address: 2 }), 500, "dtm.failed");
  await ok(patch("child", { tag: "new" }));
  await ok(remove("child"));
  log.mockRestore();
  expect(heard.filter(([name]) => name !== "validate")).toEqual([
    ["added", "child", ["old"]],
    ["changed", "child", ["new"]],
    ["removed", "child", []],
  ]);
  expect(heard[0]).toEqual(["validate", 0]);
});

test("identification expressions and the five support levels order the matches", async () => {
  const claim = (id, supportLevel, expressions) =>
    plugIn({ info: { id }, identifications: () => [{ protocol: "profibus", supportLevel, expressions }] });
  const modules = [
    claim("ident", "identSupport", { identNumber: { match: ["FF0[0-9]"] } }),
    claim("profile", "profileSupport", { profileId: { value: 0xf600 } }),
    claim("block", "blockspecificProfileSupport", { kind: { value: "IM" } }),
    claim("specific", "specificSupport", { orderId: { match: ["ACME-\\d+"], nomatch: [".*-99"] } }),
    claim("excluded", "specificSupport", { orderId: { nomatch: ["ACME.*"] } }),
    claim("partly", "specificSupport", { orderId: { match: ["ACME", "("] } }),
    claim("lacking", "specificSupport", { paDeviceId: { match: [".*"] } }),
  ];
  const { addBus, scan, get } = await startService({
    stations: [{ address: 5, gsd: REMOTE_IO, identity: { orderId: "ACME-12" } }],
    modules,
  });
  await addBus();
  const [{ matches }] = (await scan({ to: 6, adopt: true })).result.stations;
  expect(matches.map(({ dtm }) => dtm)).toEqual(["specific", "block", "profile", "profibus-gsd", "ident"]);
  expect((await ok(get("dp-5"))).dtm).toBe("specific");
});

describe("a project whose DTM has changed", () => {
  async function reopened(...modules) {
    const folder = scratchFolder();
    const first = await withPlugIn(plugIn({ info: { dataSetVersion: 2 } }), { folder });
    await first.close();
    return { ...(await startService({ folder, modules, plant: first.plant })), folder };
  }

  test.each([
    ["is missing", [], "not installed"],
    ["is older", [plugIn()], "reads version 1"],
    ["is newer and cannot migrate", [plugIn({ info: { dataSetVersion: 3 } })], "reads version 3"],
  ])("opens where it %s; the node says so and keeps its data", async (_name, modules, words) => {
    const { get, patch, close, folder, plant } = await reopened(...modules);
    expect(await ok(get("acme"))).toMatchObject({
      state: "unavailable",
      error: { code: "dtm.missing", detail: containing(words) },
    });
    await refused(get("acme/diagnosis"), 409, "dtm.missing");
    await ok(get("io/diagnosis"));
    await ok(patch("acme", { tag: "kept" }));
    await close();
    const again = await startService({ folder, plant, modules: [plugIn({ info: { dataSetVersion: 2 } })] });
    expect(await ok(again.get("acme"))).toMatchObject({ tag: "kept", settings: { colour: "red" } });
  });

  test("is migrated by a newer one", async () => {
    const { get } = await reopened(
      plugIn({ info: { dataSetVersion: 3 }, migrate: ({ colour }, from) => ({ color: colour, from }) }),
    );
    expect((await ok(get("acme"))).settings).toEqual({ color: "red", from: 2 });
  });
});
