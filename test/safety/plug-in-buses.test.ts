import { FieldframeError } from "../../frame/sdk";
import { busModule } from "../../frame/sdk/toolkit";
import { Kit } from "../kit";
import { afterTest } from "../support/cleanup";
import { demoPath } from "../support/files";
import { ok, refused, startService } from "../support/service";

const PROTOCOL = "6F1D3C52-0A77-4E0B-9B55-1C2A7D0E4F10";
const simple = (prepare) =>
  busModule({
    ...{ id: "acme", name: "Acme", vendor: "Acme", version: "1", protocol: "acme", protocolId: PROTOCOL },
    port: { name: "acme", value: "path", description: "the port" },
    driver: () => ({ connect: () => ({ prepare }) }),
  });

/** A bus in the form of the first release: a whole channel, which guards nothing. */
function releasedForm(sent, { auditsItself = false } = {}) {
  const accept = async () => undefined;
  const [{ info }, device] = simple().dtms;
  const load = (context) => {
    const send = async (communicationReference, { service, communicationData }) => {
      if (communicationData === "ff") throw new FieldframeError("station.silent", "No answer came.");
      sent.push(service);
      return { service, communicationReference, errorCode: "000000", communicationData: "2a" };
    };
    const channel = {
      ...{
        validateAccess: accept,
        validateScan: accept,
        validateSetAddress: accept,
        disconnect: accept,
        abort: accept,
      },
      connect: async ({ busAddress }) => ({ communicationReference: "one", busAddress }),
      transact: (reference, request) =>
        auditsItself && request.service === "Write"
          ? context.audited({ action: "Write" }, () => send(reference, request))
          : send(reference, request),
      setAddress: async (request) => (sent.push("SetAddress"), request),
    };
    return { channel: () => channel, setSettings: (patch) => ({ dataSet: { settings: patch } }) };
  };
  const bus = { info, initNew: ({ settings }) => ({ dataSet: { settings } }), present: (data) => data, load };
  return { dtms: [bus, device] };
}

async function withBus(module, settings) {
  const service = await startService({ modules: [module] });
  await service.addNode({ id: "bus", dtm: "acme", settings });
  await service.addNode({ id: "one", parent: "bus", address: 1 });
  return { ...service, write: (data = "01") => service.put("one/records/0/1", { data }) };
}

describe("a bus in the released form", () => {
  test("sends nothing under listen, and only reads under read", async () => {
    const sent = [];
    const { write, get, patch, post, audit } = await withBus(releasedForm(sent), { access: "listen" });
    await refused(write(), 403, "access.denied");
    await refused(get("one/records/0/1"), 403, "access.denied");
    await ok(patch("bus", { settings: { access: "read" } }));
    await refused(write(), 403, "access.denied");
    await refused(post("one/set-address", { newAddress: 2 }), 403, "access.denied");
    expect([await ok(get("one/records/0/1")), sent, await audit()]).toEqual([{ data: "2a" }, ["Read"], []]);
  });

  test.each([
    ["has access write", { access: "write" }, false],
    ["has no setting access", {}, false],
    ["audits by itself", { access: "write" }, true],
  ])("that %s writes, with one audit entry each", async (_, settings, auditsItself) => {
    const sent = [];
    const { write, audit } = await withBus(releasedForm(sent, { auditsItself }), settings);
    await ok(write());
    await refused(write("ff"), 504, "write.unknown");
    expect(sent).toEqual(["Write"]);
    expect(await audit()).toMatchObject([
      { action: "Write", node: "bus", device: "one", address: 1, outcome: "done", details: { data: "01" } },
      { outcome: "unknown" },
    ]);
  });
});

test("what a driver does not declare as a read is a write", async () => {
  const { get, patch, audit } = await withBus(
    simple(() => ({ send: () => ({ communicationData: "2a" }) })),
    { acme: "port" },
  );
  await refused(get("one/records/0/1"), 403, "access.denied");
  await ok(patch("bus", { settings: { access: "write" } }));
  await ok(get("one/records/0/1"));
  expect(await audit()).toMatchObject([{ action: "Read", device: "one" }]);
});

test.each([
  ["read", ["Its driver declares Write as a read."]],
  ["write", []],
])("the kit judges a driver that declares Write as a %s, and sends nothing", async (effect, faults) => {
  const send = jest.fn();
  const module = simple(({ service }) => ({ effect: service === "Write" ? effect : "write", send }));
  const kit = await Kit.start({ modules: [module], plant: demoPath("plant.yaml") });
  afterTest(() => kit.close());
  await kit.addNode({ id: "bus", dtm: "acme", settings: { acme: "port", access: "write" } });
  await kit.addNode({ id: "one", parent: "bus", address: 1 });
  expect([await kit.check("bus"), send.mock.calls, kit.node("bus").get().settings.access]).toEqual([
    faults,
    [],
    "write",
  ]);
});
