const { get } = require("node:http");
const { join } = require("node:path");
const { addBus, demoGsd, median, NODES, pause, range, megabytes, start, startService } = require("./support");

const MINUTES = Number(process.env.SOAK_MINUTES ?? 10);
// With the master at 0, a line has room for no more slaves than these and one at 126, which no master may run.
const ADDRESSES = range(1, 125);
const READERS = 50;

/** One service is the PLC of all slaves, and listens to the same line through a second bus. */
module.exports = async function soak(report) {
  const { found: tcp } = await start(
    process.execPath,
    [join(__dirname, "peers/segments.js"), 1, 126, 0],
    /Ports: (\S+)\n/,
  );
  const service = await startService(undefined, "--watch", 30);
  const { call, pids } = service;
  await call("POST", NODES, { id: "tap", dtm: "profibus-master", settings: { tcp, baud: 500_000, access: "listen" } });
  await addBus(service, { tcp, baud: 500_000, masterClass: 1, access: "write" }, demoGsd("DEMOFF03.gsd"), ADDRESSES);
  await call("PUT", `${NODES}/dp/mode`, { mode: "operate" });

  let [bytes, dropped] = [0, 0];
  const readers = range(0, READERS).map(() =>
    get(`http://127.0.0.1:${service.port}/v1/events`, (response) => {
      response.on("data", (chunk) => (bytes += chunk.length)).on("error", () => dropped++);
    }),
  );
  const samples = [];
  while (samples.length < 12 * MINUTES) {
    await pause(5000);
    await call("GET", `${NODES}/tap/traffic`);
    samples.push(megabytes(pids()));
  }
  const { stations } = await call("GET", `${NODES}/tap/traffic`);
  const running = stations.filter(({ state }) => state === "dataExchange").length;
  const detail = `${running} slaves run, ${dropped} readers were dropped, and ${(bytes / 2 ** 20).toFixed(0)} MB of events were read`;
  for (const reader of readers) reader.destroy();

  const fifth = (at) => median(samples.slice((at * samples.length) / 5, ((at + 1) * samples.length) / 5));
  const fifths = range(0, 5).map(fifth);
  report({
    what: `memory in the last fifth of ${MINUTES} minutes to the second`,
    value: fifths[4] / fifths[1],
    atMost: 1.1,
    detail: `${fifths.map((mb) => mb.toFixed(0)).join(", ")} MB; ${detail}`,
  });
};
