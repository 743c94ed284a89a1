const { join } = require("node:path");
const {
  addBus,
  cpuSeconds,
  demoGsd,
  median,
  NODES,
  pause,
  range,
  scratchFolder,
  slavesOnPty,
  start,
  startService,
  megabytes,
} = require("./support");

const IDLE_SECONDS = 20;

async function readyMs(launch) {
  const startMs = performance.now();
  const { stop } = await launch();
  const ms = performance.now() - startMs;
  await stop();
  return ms;
}

async function idle(report, what, service) {
  await pause(10_000);
  const pids = service.pids();
  const before = cpuSeconds(pids);
  await pause(1000 * IDLE_SECONDS);
  report({ what: `idle % of a core, ${what}`, value: (100 * (cpuSeconds(pids) - before)) / IDLE_SECONDS, atMost: 2 });
  const detail = `${megabytes(pids, "Pss").toFixed(0)} MB if shared pages are divided among their users`;
  report({ what: `idle MB resident, ${what}`, value: megabytes(pids, "Rss"), atMost: 150, detail });
}

module.exports = async function startAndIdle(report) {
  const rounds = [];
  for (const folder of range(0, 7).map(scratchFolder)) {
    const bare = await readyMs(() => start(process.execPath, [join(__dirname, "peers/bare-express.js")], /listening/));
    rounds.push([bare, await readyMs(() => startService(folder))]);
  }
  const [bare, own] = [0, 1].map((side) => median(rounds.map((round) => round[side])));
  report({
    what: "start to that of a bare express app",
    value: own / bare,
    atMost: 4,
    detail: `${own.toFixed(0)} and ${bare.toFixed(0)} ms`,
  });

  const service = await startService();
  await idle(report, "no line open", service);
  const gsd = demoGsd("DEMOFF02.gsd");
  await addBus(service, { serial: await slavesOnPty(gsd, [5], 500_000), baud: 500_000 }, gsd, [5]);
  await service.call("GET", `${NODES}/dp-5/records/0/1`);
  await idle(report, "with one line process", service);
};
