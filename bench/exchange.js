const { join } = require("node:path");
const support = require("./support");

const { addBus, cpuSeconds, median, NODES, pause, pyprofibus, resultOf, Skip, slavesOnPty, startService } = support;
const BAUD = 3_000_000;
const ADDRESSES = [3, 4, 5, 6];
const SECONDS = 3;
const GSD = join(__dirname, "peers/slave.gsd");

/** The whole service, with its line process. */
async function fieldframe(serial) {
  const service = await startService();
  await addBus(service, { serial, baud: BAUD, address: 2, masterClass: 1, access: "write" }, GSD, ADDRESSES);
  await service.call("PUT", `${NODES}/dp/mode`, { mode: "operate" });
  const sample = async () => {
    const { counters } = await service.call("GET", `${NODES}/dp/status`);
    return [counters.telegramsHeard, performance.now() / 1000, cpuSeconds(service.pids())];
  };
  await sample();
  await pause(2000);
  const before = await sample();
  await pause(1000 * SECONDS);
  const [count, seconds, cpu] = (await sample()).map((value, at) => value - before[at]);
  await service.stop();
  return { perSecond: count / seconds, cpuUs: (1e6 * cpu) / count };
}

module.exports = async function exchange(report) {
  const masters = {
    own: fieldframe,
    bare: (port) => resultOf(process.execPath, [join(__dirname, "peers/bare-loop.js"), port, SECONDS, ...ADDRESSES]),
    ...(process.env.PYPROFIBUS && { peer: (port) => pyprofibus("exchange", port, BAUD, SECONDS, GSD, ...ADDRESSES) }),
  };
  const results = { own: [], bare: [], peer: [] };
  for (let round = 0; round < 5; round++) {
    for (const [name, measure] of Object.entries(masters)) {
      // A new pair each time: a pseudo-terminal keeps the last master's settings, and its unread bytes.
      results[name].push(await measure(await slavesOnPty(GSD, ADDRESSES, BAUD)));
      await support.cleanUp();
    }
  }
  const compare = (what, other, field, unit, target) => {
    const [ours, theirs] = [results.own, results[other]].map((each) => median(each.map((result) => result[field])));
    report({ what, value: ours / theirs, ...target, detail: `${ours.toFixed(0)} and ${theirs.toFixed(0)} ${unit}` });
  };
  compare("exchanges to a bare request loop", "bare", "perSecond", "a second", { atLeast: 0.7 });
  if (!masters.peer) throw new Skip("the ratios to pyprofibus; set PYPROFIBUS to a copy of it");
  compare("exchanges to pyprofibus", "peer", "perSecond", "a second", { atLeast: 1 });
  compare("CPU for each exchange to pyprofibus", "peer", "cpuUs", "µs", { atMost: 0.5 });
};
