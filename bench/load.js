const { readFileSync } = require("node:fs");
const { get } = require("node:http");
const { addBus, demoGsd, NODES, pause, range, rate, slavesOnPty, startService } = require("./support");

const BAUD = 500_000;
const ADDRESSES = range(10, 8);

module.exports = async function load(report) {
  const gsd = demoGsd("DEMOFF02.gsd");
  const serial = await slavesOnPty(gsd, ADDRESSES, BAUD);
  const service = await startService();
  const { call } = service;
  await addBus(service, { serial, baud: BAUD, masterClass: 1, access: "write" }, gsd, ADDRESSES, { watchdogMs: 300 });
  await call("PUT", `${NODES}/dp/mode`, { mode: "operate" });
  const requireExchange = async () => {
    for (const address of ADDRESSES) {
      if ((await call("GET", `${NODES}/dp-${address}/io`)).state !== "dataExchange")
        throw new Error(`${address} is not running.`);
    }
  };
  await requireExchange();

  // A slave whose watchdog has expired refuses the next Data_Exchange, and its state changes.
  let events = "";
  const stream = get(`http://127.0.0.1:${service.port}/v1/events?type=station.state`, (response) => {
    response.on("data", (chunk) => (events += chunk)).on("error", () => undefined);
  });
  const text = readFileSync(gsd, "utf8");
  const large = text + text.slice(text.indexOf('\nModule = "')).repeat(500);
  let uploads = 0;
  const upload = () => call("POST", "/v1/device-types", Buffer.from(`${large}; copy ${uploads++}\n`));
  const paths = ["io", "records/0/1", "diagnosis", "channels"];
  const readers = ADDRESSES.flatMap((address) =>
    paths.map((path) => () => call("GET", `${NODES}/dp-${address}/${path}`)),
  );
  const perSecond = await rate([...readers, upload, upload], 60);
  await pause(500);
  await requireExchange();
  stream.destroy();
  const detail = `${perSecond.toFixed(0)} requests a second, with ${uploads} GSDs of ${(large.length / 1000).toFixed(0)} kB`;
  report({
    what: "drop-outs of 8 slaves in 60 s of load",
    value: (events.match(/"state":"(?!dataExchange)/g) ?? []).length,
    atMost: 0,
    detail,
  });
};
