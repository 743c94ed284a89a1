// The whole stack against devices whose replies are damaged, which reaches what the DTMs decode themselves.
// An input is only the seed of that damage.
const mutations = require("../mutations");
const { openPlant } = require("../plant");
const { Random } = require("../random");

const STATIONS = [3, 5, 6, 7, 10, 20, 21, 23, 30];
/** By bus: the bytes before the content, which are mostly spared so that the reply is taken as one. */
const HEADERS = { pn: 206, hse: 12 };

function damaged(bus, bytes, random) {
  if (bus === "dp") return mutations.telegram(bytes, random);
  if (random.oneIn(5)) return mutations.bytes(bytes, random);
  const copy = Buffer.from(bytes);
  const start = copy.length > HEADERS[bus] ? HEADERS[bus] : 0;
  mutations.bytes(copy.subarray(start), random).copy(copy, start);
  return copy;
}

function replies(bus, runs) {
  async function run(input) {
    const random = new Random(input);
    const [rarity, address] = [random.pick([4, 15, 60]), random.pick(STATIONS)];
    let harmful = random.oneIn(3);
    const plant = await openPlant({
      onReply: (on, bytes) =>
        harmful && on === bus && bytes.length > 6 && random.oneIn(rarity) ? damaged(bus, bytes, random) : bytes,
    });
    try {
      await plant.addBus(bus);
      await plant.scan(bus, bus === "dp" ? { from: address, to: address } : {});
      harmful = true;
      const device = random.pick(plant.project.topology.all.filter(({ parent }) => parent !== undefined));
      return device && (await plant.visit(device.id))?.result;
    } finally {
      await plant.close();
    }
  }
  return { runs, open: () => ({ seeds: [Buffer.alloc(0)], mutate: (_, random) => random.bytes(8), run }) };
}

module.exports = {
  "profibus-replies": replies("dp", 30),
  "profinet-replies": replies("pn", 30),
  "hse-replies": replies("hse", 30),
};
