// On the virtual bus, time is bit times, so these figures are the same on every machine.
const { profibusGsd } = require("../dist/dtm/profibus/gsd");
const { profibusMaster } = require("../dist/dtm/profibus/master");
const { profibusPa } = require("../dist/dtm/profibus/pa");
const { Frame } = require("../dist/frame/frame");
const { Segment } = require("../dist/sim/profibus/segment");
const { VirtualBus } = require("../dist/sim/profibus/virtual-bus");
const { VirtualClock } = require("../dist/sim/virtual-clock");
const { readUserFile } = require("../dist/src/base/files");
const { loadGsd } = require("../dist/src/profibus/gsd/load");
const { Line } = require("../dist/src/profibus/line/line");
const { demoGsd, range } = require("./support");

const BAUD = 500_000;
const [CHARACTER, TID1, MIN_TSDR] = [11, 37, 11];
const FILES = ["DEMOFF01.gsd", "DEMOFF02.gsd", "DEMOFF03.gsd", "DEMOFF04.gsd"].map(demoGsd);
const STATIONS = range(0, 32).map((step) => ({
  address: 3 + 3 * step,
  file: FILES[step % 4],
  gsd: loadGsd(FILES[step % 4]),
}));

async function plant(settings, stations = STATIONS) {
  const clock = new VirtualClock();
  const bus = new VirtualBus(new Segment(stations, BAUD, clock), clock);
  const { open } = bus.adapter();
  const master = profibusMaster((line, onEvent) => new Line(line, open, clock, onEvent));
  const frame = await Frame.open({ modules: [master, profibusGsd(), profibusPa()], clock });
  await frame.createNode("default", {
    id: "dp",
    dtm: "profibus-master",
    settings: { serial: "virtual", baud: BAUD, ...settings },
  });
  async function close() {
    await clock.run(frame.close());
    if (bus.violations.length > 0) throw new Error(bus.violations[0]);
  }
  return { clock, bus, frame, close };
}

const isToken = ({ telegram }) => telegram.kind === "token";
/** A telegram, and the least pause before it. */
const bitsOf = ({ bytes, adapter }) => CHARACTER * bytes.length + (adapter ? TID1 : MIN_TSDR);

exports.scan = async function scan(report) {
  const slotTime = 15_200;
  const { clock, bus, frame, close } = await plant({ slotTime });
  const { id } = await frame.scans.start(frame.projects.get("default"), "dp", {});
  const { result } = await clock.run(frame.jobs.wait(id));
  if (result.stations.filter(({ kind, error }) => kind && !error).length !== 32)
    throw new Error("The scan missed stations.");
  const [totalUs, log] = [clock.nowUs(), bus.log.filter((each) => !isToken(each))];
  await close();
  // Each silent address is asked twice (IEC 62453-303-1, 6.4). Anything beyond that counts against us.
  const silent = 127 - 1 - STATIONS.length;
  const answered = log.filter(({ adapter }, at) => !adapter || (log[at + 1] && !log[at + 1].adapter));
  const leastUs = bus.us(
    answered.reduce((sum, each) => sum + bitsOf(each), 0) + 2 * silent * (6 * CHARACTER + slotTime),
  );
  const detail = `${(totalUs / 1e6).toFixed(2)} s, listening included, and ${(leastUs / 1e6).toFixed(2)} s`;
  report({ what: "scan time to least bus time", value: totalUs / leastUs, atMost: 1.2, detail });
};

exports.cycle = async function cycle(report) {
  const { clock, bus, frame, close } = await plant({ masterClass: 1, access: "write" });
  let leastBits = 0;
  for (const { address, file } of STATIONS) {
    const [{ id: deviceType }] = (await frame.catalogue.add(readUserFile(file), file)).items;
    const node = await frame.createNode("default", { parent: "dp", address, deviceType });
    const { inputLength, outputLength } = await node.offline("bmcp", (dtm) => dtm.bmcp());
    leastBits +=
      CHARACTER * ((outputLength ? outputLength + 9 : 6) + (inputLength ? inputLength + 9 : 1)) + TID1 + MIN_TSDR;
  }
  await clock.run(frame.node("default", "dp").setMode("operate"));
  const exchanges = () => bus.segment.stations.reduce((sum, { slave }) => sum + slave.counts.exchanges, 0);
  const before = exchanges();
  await clock.advance(10e6);
  const cycleUs = 10e6 / ((exchanges() - before) / STATIONS.length);
  await close();
  const detail = `${cycleUs.toFixed(0)} and ${bus.us(leastBits).toFixed(0)} µs`;
  report({ what: "cycle of 32 slaves to the wire minimum", value: cycleUs / bus.us(leastBits), atMost: 1.05, detail });
};

exports.upload = async function upload(report) {
  // Every other one is a positioner with I&M, which no revision counter covers.
  const stations = range(0, 30).map((step) => ({
    address: 10 + step,
    gsd: loadGsd(FILES[2 + (step % 2)]),
    responseDelayMs: 100,
  }));
  const { clock, bus, frame, close } = await plant({}, stations);
  const nodes = [];
  for (const { address } of stations)
    nodes.push(await frame.createNode("default", { parent: "dp", address, dtm: "profibus-pa" }));
  async function timed(targets, full) {
    const startUs = clock.nowUs();
    bus.log.length = 0;
    for (const node of targets) {
      const { id } = await frame.transfers.upload(node, { full });
      const { error, result } = await clock.run(frame.jobs.wait(id));
      if (error || result.failed > 0) throw new Error("An upload failed.");
    }
    const reads = bus.log.filter(({ adapter, telegram }) => adapter && telegram.dsap < 49 && telegram.data[0] === 0x5e);
    return { seconds: (clock.nowUs() - startUs) / 1e6, reads: reads.length };
  }
  await clock.run(nodes[0].online("diagnosis", (dtm) => dtm.diagnosis())); // The master has listened and holds the token.
  const inTurn = await timed(nodes, true);
  const together = await timed([frame.node("default", "dp")], true);
  const again = await timed([frame.node("default", "dp")], false);
  await close();
  const times = `${together.seconds.toFixed(1)} and ${inTurn.seconds.toFixed(1)} s`;
  report({
    what: "upload of 30 devices, times as fast as in turn",
    value: inTurn.seconds / together.seconds,
    atLeast: 15,
    detail: times,
  });
  const reads = `${again.reads} and ${together.reads} reads`;
  report({
    what: "reads of a second upload to the first",
    value: again.reads / together.reads,
    atMost: 0.2,
    detail: reads,
  });
};
