const { execSync, spawnSync } = require("node:child_process");
const { existsSync, readFileSync, writeFileSync } = require("node:fs");
const { join } = require("node:path");
const { SaxesParser } = require("saxes");
const { parseGsdml } = require("../dist/src/profinet/gsdml/parse");
const support = require("./support");

const { cleanUp, demoGsd, MAIN, median, NODES, range, ROOT, scratchFolder, Skip, start, startService, timeMs } =
  support;
const LARGEST = join(ROOT, "../shared/data/gsdml/GSDML-V2.25-Siemens-ET200S-20140317.xml");
const ROUNDS = 7;

exports.gsdml = function gsdml(report) {
  if (!existsSync(LARGEST)) throw new Skip("the vendors' files are not in ../shared/data/gsdml");
  const bytes = readFileSync(LARGEST);
  const pass = () => new SaxesParser().write(bytes.toString("latin1")).close();
  const rounds = range(0, 25).map(() => [timeMs(() => parseGsdml(bytes)), timeMs(pass)]);
  const [own, peer] = [0, 1].map((side) => median(rounds.map((round) => round[side])));
  const detail = `${own.toFixed(0)} and ${peer.toFixed(0)} ms for ${(bytes.length / 1e6).toFixed(1)} MB`;
  report({ what: "the largest GSDML to a bare saxes pass", value: own / peer, atMost: 2, detail });
};

exports.discovery = function discovery(report) {
  const { status, stdout, stderr } = spawnSync("unshare", ["-rnm", process.execPath, __filename], { encoding: "utf8" });
  if (status !== 0) throw new Skip(`it needs network namespaces, ip and libpcap (${stderr?.trim().split("\n")[0]})`);
  const [small, some, many] = JSON.parse(stdout);
  report({
    what: "seconds for a default scan of 4 devices",
    value: small.ms / 1000,
    atMost: 1,
    detail: `the first result after ${small.firstMs.toFixed(0)} ms`,
  });
  report({ what: "devices of 200 that were lost, or lack I&M 0", value: many.lost, atMost: 0 });
  report({
    what: "scan of 200 devices to one of 20",
    value: many.ms / some.ms,
    atMost: 3,
    detail: `${many.ms.toFixed(0)} and ${some.ms.toFixed(0)} ms`,
  });
};

async function scanOf(count) {
  const plant = join(scratchFolder(), "plant.yaml");
  const gsdml = demoGsd("GSDML-V2.35-Demo-IO-20260101.xml");
  const devices = range(1, count).map((host) => ({ gsdml, name: `io-${host}`, ip: `192.168.0.${host}/24` }));
  writeFileSync(plant, JSON.stringify({ profinet: { devices } }));
  await start(process.execPath, [MAIN, "sim", plant, "--ethernet", "far0"], /Listening/);
  const { call, port } = await startService();
  await call("POST", NODES, { id: "pn", dtm: "profinet-supervisor", settings: { ethernet: "near0" } });
  const events = (await fetch(`http://127.0.0.1:${port}/v1/events?type=job.progress`)).body.getReader();
  await events.read();
  const rounds = [];
  while (rounds.length < ROUNDS) {
    const startMs = performance.now();
    const first = rounds.length > 0 ? undefined : events.read().then(() => performance.now() - startMs);
    const { stations } = (await call("POST", `${NODES}/pn/scans`)).result;
    rounds.push({
      ms: performance.now() - startMs,
      firstMs: await first,
      lost: count - stations.filter(({ serialNumber }) => serialNumber).length,
    });
  }
  await events.cancel();
  await cleanUp();
  return {
    ms: median(rounds.map(({ ms }) => ms)),
    firstMs: rounds[0].firstMs,
    lost: Math.max(...rounds.map(({ lost }) => lost)),
  };
}

// As a program, in a network namespace of its own.
async function measure() {
  execSync(`set -e; mount -t sysfs none /sys; ip link add name near0 type veth peer name far0
    ip address add 192.168.0.250/24 dev near0; for name in lo near0 far0; do ip link set $name up; done`);
  console.log(JSON.stringify([await scanOf(4), await scanOf(20), await scanOf(200)]));
}

if (require.main === module) measure().finally(cleanUp);
