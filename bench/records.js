const { addBus, demoGsd, median, NODES, range, rate, slavesOnPty, startService } = require("./support");

const BAUD = 3_000_000;
const [WARM_UP_ROUNDS, ROUNDS, SECONDS] = [3, 9, 1.5];
const ADDRESSES = range(10, 8);

module.exports = async function records(report) {
  const gsd = demoGsd("DEMOFF02.gsd");
  const serial = await slavesOnPty(gsd, ADDRESSES, BAUD);
  const service = await startService();
  await addBus(service, { serial, baud: BAUD }, gsd, ADDRESSES);
  const clients = (pathOf) => ADDRESSES.map((address) => () => service.call("GET", pathOf(address)));
  const round = async () => [
    await rate(
      clients(() => "/health"),
      SECONDS,
    ),
    await rate(
      clients((address) => `${NODES}/dp-${address}/records/0/1`),
      SECONDS,
    ),
  ];
  const all = [];
  while (all.length < WARM_UP_ROUNDS + ROUNDS) all.push(await round());
  const rounds = all.slice(WARM_UP_ROUNDS);
  const [empty, reads] = [0, 1].map((side) => median(rounds.map((each) => each[side])));
  const detail = `${reads.toFixed(0)} and ${empty.toFixed(0)} a second`;
  report({ what: "record reads to an empty tsoa route", value: reads / empty, atLeast: 0.333, detail });
};
