const { readFileSync } = require("node:fs");
const { demoGsd, median, NODES, range, rate, startService } = require("./support");

const PER_BUS = 100;

/** A service that has imported a list of so many devices, each with a GSD from the catalogue. */
async function imported(count) {
  const service = await startService();
  for (const name of ["DEMOFF01.gsd", "DEMOFF02.gsd", "DEMOFF03.gsd"])
    await service.call("POST", "/v1/device-types", readFileSync(demoGsd(name)));
  const rows = range(0, count).map(
    (at) => `dp${Math.floor(at / PER_BUS)},${3 + (at % PER_BUS)},T-${at},0xFF0${1 + (at % 3)}`,
  );
  const startMs = performance.now();
  const { result } = await service.call(
    "POST",
    "/v1/projects/default/imports",
    Buffer.from(["Bus,Address,Tag,Ident", ...rows].join("\n")),
  );
  const ms = performance.now() - startMs;
  if (result.nodes.filter(({ deviceType }) => deviceType).length !== count)
    throw new Error("The import missed devices.");
  const peakKb = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${service.pids()[0]}/status`, "utf8"))[1];
  return { ...service, ms, peakMb: peakKb / 1024, count };
}

module.exports = async function migration(report) {
  const [few, some, many] = [await imported(100), await imported(1000), await imported(10_000)];
  report({
    what: "import of 10,000 devices to 1,000",
    value: many.ms / some.ms,
    atMost: 12,
    detail: `${many.ms.toFixed(0)} and ${some.ms.toFixed(0)} ms`,
  });
  report({ what: "peak memory, MB", value: many.peakMb, atMost: 500 });
  const paths = {
    "one node": ({ count }) => `${NODES}/dp${count / PER_BUS - 1}-50`,
    "one page of 50": ({ count }) => `${NODES}?limit=50&cursor=${count - 60}`,
  };
  for (const [what, pathOf] of Object.entries(paths)) {
    const perSecond = (service) => rate([() => service.call("GET", pathOf(service))], 0.5);
    const ratios = [];
    for (let round = 0; round < 7; round++) ratios.push((await perSecond(few)) / (await perSecond(many)));
    report({ what: `${what} among 10,000, to among 100`, value: median(ratios), atMost: 2 });
  }
};
