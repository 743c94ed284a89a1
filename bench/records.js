const { addBus, demoGsd, median, NODES, range, rate, slavesOnPty, startService } = require("./support");

const BAUD = 3_000_000;
const [WARM_UP_ROUNDS, ROUNDS, SECONDS] = [3, 9, 1.5];
const ADDRESSES = range(10, 8);

/** Two kinds of request in turns, by one client for each station. Gives the median rate of each. */
async function compare(first, second, prepare = () => undefined) {
  const gsd = demoGsd("DEMOFF02.gsd");
  const serial = await slavesOnPty(gsd, ADDRESSES, BAUD);
  const service = await startService();
  await addBus(service, { serial, baud: BAUD }, gsd, ADDRESSES);
  for (const address of ADDRESSES) await prepare(service, address);
  const rateOf = (request) =>
    rate(
      ADDRESSES.map((address) => () => request(service, address)),
      SECONDS,
    );
  const all = [];
  while (all.length < WARM_UP_ROUNDS + ROUNDS) all.push([await rateOf(first), await rateOf(second)]);
  const [own, other] = [0, 1].map((side) => median(all.slice(WARM_UP_ROUNDS).map((each) => each[side])));
  return { value: own / other, detail: `${own.toFixed(0)} and ${other.toFixed(0)} a second` };
}

const readRecord = ({ call }, address) => call("GET", `${NODES}/dp-${address}/records/0/1`);

exports.records = async function records(report) {
  report({
    what: "record reads to an empty tsoa route",
    atLeast: 0.333,
    ...(await compare(readRecord, ({ call }) => call("GET", "/health"))),
  });
};

exports.fdi = async function fdi(report) {
  const method =
    (name, argsOf) =>
    async ({ call }, address) => {
      const { ServiceError } = await call("POST", `${NODES}/dp/fdi/${name}`, {
        CommunicationRelationId: String(address),
        ...argsOf(address),
      });
      if (ServiceError !== 0) throw new Error(`${name} gave ${ServiceError}.`);
    };
  const transfer = method("Transfer", () => ({ OPERATION: "READ", SLOT: 0, INDEX: 1 }));
  report({
    what: "FDI transfers to record reads",
    atLeast: 0.9,
    ...(await compare(
      transfer,
      readRecord,
      method("Connect", (Address) => ({ Address })),
    )),
  });
};
