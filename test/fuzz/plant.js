// The demo plant, behind a frame in memory. Its buses are virtual, so no input can open a port or a socket.
const { readdirSync, readFileSync } = require("node:fs");
const { join } = require("node:path");
const { builtInModules } = require("../../dist/api/cli/modules");
const { Frame } = require("../../dist/frame/frame");
const { serveHse } = require("../../dist/sim/hse/serve");
const { VirtualNetwork } = require("../../dist/sim/hse/virtual-network");
const { loadPlant } = require("../../dist/sim/plant/load");
const { Segment } = require("../../dist/sim/profibus/segment");
const { VirtualBus } = require("../../dist/sim/profibus/virtual-bus");
const { Lan } = require("../../dist/sim/profinet/lan");
const { VirtualClock } = require("../../dist/sim/virtual-clock");
const { Line } = require("../../dist/src/profibus/line/line");
const { linkedNetwork } = require("../../dist/src/profinet/net/frame-link");
const { Supervisor } = require("../../dist/src/profinet/supervisor/supervisor");
const { checked, unlessRefused } = require("./verdict");

const ROOT = join(__dirname, "../..");
const DEMO = join(ROOT, "sim/demo");
const BUSES = {
  dp: { dtm: "profibus-master", settings: { serial: "virtual", baud: 500_000, address: 2, slotTime: 2000 } },
  pn: { dtm: "profinet-supervisor", settings: { ethernet: "virtual" } },
  hse: { dtm: "hse-host", settings: { hosts: ["192.0.2.10", "192.0.2.11"] } },
};
const ONLINE = ["identification", "diagnosis", "proposeConfiguration", "pluggedModules", "ports", "channelValues"];

const ownFile = (path) => readFileSync(join(ROOT, path));
const demoNames = (pattern) => readdirSync(DEMO).filter((name) => pattern.test(name));
const demoFiles = (pattern) => demoNames(pattern).map((name) => readFileSync(join(DEMO, name)));
let specs;

/** `onReply` is given the bus and the bytes of all that a device sends, and gives what arrives. */
async function openPlant({ folder, onReply = (_, bytes) => bytes } = {}) {
  specs ??= loadPlant(join(DEMO, "plant.yaml"));
  const clock = new VirtualClock();
  const segment = new Segment(specs.profibus.stations, specs.profibus.baud, clock);
  const receive = (telegram) => {
    const reply = segment.receive(telegram);
    return reply && { ...reply, bytes: onReply("dp", reply.bytes) };
  };
  const line = new VirtualBus({ baud: segment.baud, receive }, clock);
  const lan = new Lan(specs.profinet, clock);
  const link = (onFrame) => ({
    ready: async () => undefined,
    close: () => undefined,
    send: (frame) => clock.after(100, () => lan.receive(frame, (reply) => onFrame(onReply("pn", reply)))),
  });
  const network = new VirtualNetwork(clock);
  await serveHse(specs.hse, "192.0.2.10", { network, clock, interface: "virtual" });
  const hseNetwork = {
    resolve: (host) => network.resolve(host),
    bind: (binding, onDatagram) => network.bind(binding, (data, from) => onDatagram(onReply("hse", data), from)),
    connect: (to, { onData, onClose }) =>
      network.connect(to, { onClose, onData: (data) => onData(onReply("hse", data)) }),
  };
  const modules = builtInModules({
    startLine: (settings, onEvent) => new Line(settings, line.adapter().open, clock, onEvent),
    startSupervisor: (_, onEvent) => new Supervisor((listener) => linkedNetwork(link, listener), clock, onEvent),
    hseNetwork,
  });
  const frame = await Frame.open({ modules, clock, folder });
  for (const name of demoNames(/\.(gsd|xml|cfh)$/)) await frame.catalogue.add(readFileSync(join(DEMO, name)), name);
  await frame.start();

  const project = frame.projects.get("default");
  const node = (id) => frame.node("default", id);
  const job = async (started) => checked(await frame.jobs.wait((await started).id));
  /** Lets virtual time pass for it. */
  const attempt = (step) => unlessRefused(() => clock.run((async () => checked(await step()))()));
  return {
    ...{ frame, clock, line, project, node, job, attempt },
    addBus: (id) =>
      frame.createNode("default", { id, ...BUSES[id], settings: { ...BUSES[id].settings, access: "write" } }),
    /** With what is behind its gateways. */
    async scan(bus, range = {}) {
      const scan = (id, request) => attempt(() => job(frame.scans.start(project, id, { ...request, adopt: true })));
      await scan(bus, range);
      for (const { id } of project.topology.all.filter(({ parent }) => parent === bus)) await scan(id, {});
    },
    /** Asks a node for all that its device can tell. */
    async visit(id) {
      for (const service of ONLINE) await attempt(() => node(id).online(service, (dtm) => dtm[service]()));
      return attempt(() => job(frame.transfers.upload(node(id), {})));
    },
    close: () => clock.run(frame.close()),
  };
}

/** With a node for each device, as scans adopt them. */
async function adoptedPlant(options) {
  const plant = await openPlant(options);
  for (const id of Object.keys(BUSES)) {
    await plant.addBus(id);
    await plant.scan(id, id === "dp" ? { from: 3, to: 30 } : {});
  }
  return plant;
}

let toured;

/** Seeds from the simulators: the replies on each bus, the whole of the PROFIBUS line, and the frame's own documents. */
function tour() {
  return (toured ??= (async () => {
    const replies = { dp: [], pn: [], hse: [] };
    const plant = await adoptedPlant({ onReply: (bus, bytes) => (replies[bus].push(Buffer.from(bytes)), bytes) });
    const { frame, node, attempt, project } = plant;
    for (const { id, parent } of project.topology.all) if (parent !== undefined) await plant.visit(id);
    const text = async (step) => Buffer.from(await attempt(step));
    const each = async (items, step) => {
      const results = [];
      for (const item of items) results.push(await text(() => step(item)));
      return results;
    };
    const documents = {
      scans: await each(
        Object.keys(BUSES),
        async (id) => (await frame.fdi.call(node(id), "Scan", {})).topologyScanResult,
      ),
      parameters: await each(["dp-3", "dp-5", "dp-20"], (id) =>
        frame.fdt.call(node(id), "GetParameters", Buffer.alloc(0)),
      ),
      items: await each(["dp-10", "dp-20"], (id) => frame.fdt.call(node(id), "GetItemList", Buffer.alloc(0))),
    };
    const exported = {};
    for (const format of ["json", "fdt", "csv"])
      exported[format] = Buffer.from((await frame.export("default", format)).bytes);
    const bmcps = [];
    for (const id of ["dp-3", "dp-5", "dp-20"])
      bmcps.push(Buffer.from((await node(id).offline("bmcp", (dtm) => dtm.bmcp())).bmcp, "hex"));
    await plant.close();
    return { replies, line: plant.line.log.map(({ bytes }) => Buffer.from(bytes)), documents, exported, bmcps };
  })());
}

module.exports = { adoptedPlant, DEMO, demoFiles, demoNames, openPlant, ownFile, tour };
