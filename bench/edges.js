const { readFileSync } = require("node:fs");
const { join } = require("node:path");
const { hasNats, startNats } = require("../test/support/servers");
const bench = require("./support");

const { demoGsd, kept, MAIN, median, NODES, range, rate, megabytes, Skip, start, startService } = bench;

function nats() {
  if (!hasNats()) throw new Skip("it needs nats-server");
  return kept(startNats());
}

function edge(name, url, ports) {
  return start(
    process.execPath,
    [MAIN, "edge", "--log-level", "error", "--nats", url, "--name", name, ...ports],
    /serves/,
  );
}

exports.records = async function records(report) {
  const [{ url }, addresses, gsd, baud] = [await nats(), range(10, 8), demoGsd("DEMOFF02.gsd"), 3_000_000];
  const [near, far] = [await bench.slavesOnPty(gsd, addresses, baud), await bench.slavesOnPty(gsd, addresses, baud)];
  await edge("hall", url, ["--serial", far]);
  const { call } = await startService(undefined, "--nats", url);
  const [{ id: deviceType }] = (await call("POST", "/v1/device-types", readFileSync(gsd))).items;
  const buses = { far: { serial: far, edge: "hall" }, near: { serial: near } };
  for (const [id, settings] of Object.entries(buses)) {
    await call("POST", NODES, { id, dtm: "profibus-master", settings: { ...settings, baud } });
    for (const address of addresses) await call("POST", NODES, { parent: id, address, deviceType });
  }
  const rateOf = (bus) =>
    rate(
      addresses.map((address) => () => call("GET", `${NODES}/${bus}-${address}/records/0/1`)),
      1.5,
    );
  const rounds = [];
  while (rounds.length < 12) rounds.push([await rateOf("far"), await rateOf("near")]);
  const [remote, local] = [0, 1].map((side) => median(rounds.slice(3).map((round) => round[side])));
  report({
    what: "record reads through an edge to local ones",
    value: remote / local,
    atLeast: 0.5,
    detail: `${remote.toFixed(0)} and ${local.toFixed(0)} a second`,
  });
};

const [EDGES, SEGMENTS, DEVICES] = [4, 10, 30];

async function backUp(report, delayMs) {
  const { url } = await nats();
  const [sims, edges, buses] = [[], [], []];
  for (const name of range(1, EDGES).map((number) => `hall-${number}`)) {
    sims.push(
      await start(
        process.execPath,
        [join(__dirname, "peers/segments.js"), SEGMENTS, DEVICES, delayMs],
        /Ports: (\S+)\n/,
      ),
    );
    const ports = sims.at(-1).found.split(",");
    edges.push(
      await edge(
        name,
        url,
        ports.flatMap((tcp) => ["--tcp", tcp]),
      ),
    );
    buses.push(...ports.map((tcp, at) => ({ id: `${name}-${at}`, settings: { edge: name, tcp } })));
  }
  const { call, pids } = await startService(undefined, "--nats", url);
  for (const { id, settings } of buses) {
    // All share two cores here, so a simulated device may be kept from answering for far longer than a real one.
    await call("POST", NODES, {
      id,
      dtm: "profibus-master",
      settings: { ...settings, baud: 500_000, hsa: 1, slotTime: 250_000, retries: 5 },
    });
    for (const address of range(1, DEVICES)) await call("POST", NODES, { parent: id, address, dtm: "profibus-pa" });
  }
  // Each master has listened, and holds its token.
  await Promise.all(buses.map(({ id }) => call("GET", `${NODES}/${id}-1/io`)));

  const parts = {
    frame: pids,
    edges: () => edges.map(({ pid }) => pid),
    lines: () => edges.flatMap((each) => each.pids().slice(1)),
    simulators: () => sims.map(({ pid }) => pid),
  };
  const cpu = () => Object.values(parts).map((of) => bench.cpuSeconds(of()));
  async function timed(path) {
    const [startMs, before] = [performance.now(), cpu()];
    const { result } = await call("POST", path, { full: true });
    if (result.failed > 0)
      throw new Error(`${result.failed} failed: ${result.devices.find(({ error }) => error).error.detail}`);
    return { seconds: (performance.now() - startMs) / 1000, cpu: cpu().map((used, at) => used - before[at]) };
  }
  const one = await timed(`${NODES}/${buses[0].id}/upload`);
  const all = await timed("/v1/projects/default/upload");
  const uses = Object.entries(parts).map(
    ([name, of], at) => `${name} ${all.cpu[at].toFixed(0)} s of CPU and ${megabytes(of()).toFixed(0)} MB`,
  );
  report({
    what: `backup of ${EDGES * SEGMENTS} segments to one, with devices of ${delayMs} ms`,
    value: all.seconds / one.seconds,
    atMost: 2,
    detail: `${all.seconds.toFixed(1)} and ${one.seconds.toFixed(1)} s; ${uses.join(", ")}`,
  });
}

exports.plant = async function plant(report) {
  for (const delayMs of (process.env.PLANT_DELAYS_MS ?? "100,1000").split(",")) {
    await backUp(report, Number(delayMs));
    await bench.cleanUp();
  }
};
