// segments.js COUNT DEVICES DELAY_MS: serves segments of PA transmitters over TCP, and prints their ports.

const { Segment } = require("../../dist/sim/profibus/segment");
const { serveTcp } = require("../../dist/sim/profibus/serve");
const { SystemClock } = require("../../dist/src/base/clock");
const { loadGsd } = require("../../dist/src/profibus/gsd/load");
const { demoGsd, range } = require("../support");

const [count, devices, responseDelayMs] = process.argv.slice(2).map(Number);
const [clock, gsd] = [new SystemClock(), loadGsd(demoGsd("DEMOFF03.gsd"))];
const stations = range(0, devices).map((address) => ({
  address: address + 1,
  gsd,
  responseDelayMs,
  measurement: { value: 21.5, swing: 5, periodMs: 60_000 },
}));

Promise.all(range(0, count).map(() => serveTcp(new Segment(stations, 500_000, clock), clock, "127.0.0.1:0"))).then(
  (served) => console.log(`Ports: ${served.map(({ name }) => name).join()}`),
);
