import { slavesFor } from "../../sim/demo-plc";
import { Segment } from "../../sim/profibus/segment";
import { VirtualBus } from "../../sim/profibus/virtual-bus";
import { VirtualClock } from "../../sim/virtual-clock";
import { sleep } from "../../src/base/clock";
import { Line } from "../../src/profibus/line/line";
import { IO_MODULES, REMOTE_IO, toHex } from "../support/files";
import { ms2Target } from "../support/plant";
import { dice, FULL, PATIENCE_MS, report } from "./size";

const TELEGRAMS = FULL ? 10_000_000 : 100_000;
const SEED = Number(process.env.FIELDFRAME_SEED ?? 62453);
const ADDRESSES = [10, 11, 12, 13, 14, 15];
const BUS = {
  baud: 500_000,
  joinRing: true,
  slotTime: 2000,
  ttr: 40_000,
  hsa: 6,
  gapFactor: 1,
  port: { tcp: "virtual" },
};
const SPECS = ADDRESSES.map((address) => ({
  address,
  gsd: REMOTE_IO,
  modules: IO_MODULES,
  responseDelayMs: address % 3,
}));

/** Five bytes that say whose they are, and show any damage. They hold E5 and DC, which pass for telegrams in a broken one. */
const stamp = (address, count) => Uint8Array.of(address, 0xe5, count & 0xff, 0xdc, ~count & 0xff);
const isStamp = (address, data) => toHex(data) === toHex(stamp(address, data[2]));

test(
  "with noise, lost tokens, power cycles and a second master, no value is wrong, no write is done twice, and all come back",
  async () => {
    const [roll, clock] = [dice(SEED), new VirtualClock()];
    const segment = new Segment(SPECS, BUS.baud, clock);
    const bus = new VirtualBus(segment, clock);
    const seen = {
      telegrams: 0,
      damaged: 0,
      lostTokens: 0,
      powerCycles: 0,
      inputs: 0,
      heard: 0,
      writes: 0,
      unknown: 0,
      reads: 0,
    };
    const faults = [];
    let rough = true;

    const transmit = bus.transmit.bind(bus);
    bus.transmit = (sound, adapter) => {
      const bytes = Uint8Array.from(sound);
      if (++seen.telegrams % 1000 === 0) bus.log.length = 0;
      if (rough && roll(bytes[0] === 0xdc ? 50 : 150) === 0) {
        // A token has no checksum. A UART drops the character whose parity is wrong, and so does this.
        if (bytes.length <= 3) bytes.fill(0x55);
        else bytes[roll(bytes.length)] ^= 1 << roll(8);
        seen[sound[0] === 0xdc ? "lostTokens" : "damaged"]++;
      }
      if (rough && roll(5000) === 0) powerCycle(segment.stations[roll(ADDRESSES.length)]);
      transmit(bytes, adapter);
    };
    function powerCycle(station) {
      seen.powerCycles++;
      station.faults.silent = true;
      clock.after(1000 * roll(300), () => {
        station.powerCycle();
        station.faults.silent = false;
      });
    }

    // Each master writes a record of its own, which counts how often it has had each value.
    const carriedOut = new Map();
    for (const { address, records, slave } of segment.stations) {
      let count = 0;
      slave.io.live = () => stamp(address, count++);
      slave.io.onOutputs = (outputs) =>
        outputs.some(Boolean) && !isStamp(address, outputs) && faults.push(`outputs of ${address}: ${toHex(outputs)}`);
      for (const index of [2, 4]) {
        let value = new Uint8Array(5);
        const write = (data) =>
          void carriedOut.set(toHex((value = Uint8Array.from(data))), (carriedOut.get(toHex(data)) ?? 0) + 1);
        records.attach(0, index, { read: () => value, write });
      }
    }

    const check = (what, address, data) => {
      if (!data) return;
      seen[what]++;
      if (!isStamp(address, data)) faults.push(`${what} of ${address}: ${toHex(data)}`);
    };
    const line = (settings, onEvent) =>
      new Line({ ...BUS, ...settings }, bus.adapter({ chunk: 255 }).open, clock, onEvent);
    const plc = line({ address: 2 }, ({ status }) => check("inputs", status?.address, status?.inputs));
    const tool = line({ address: 4 }, () => undefined);
    const listener = line({ listenOnly: true }, ({ station }) =>
      check("heard", station?.address, station?.inputs?.value),
    );

    async function client(index, open) {
      for (let count = 0; rough; count++) {
        const address = ADDRESSES[roll(ADDRESSES.length)];
        const data = Uint8Array.of(index, address, count >> 16, count >> 8, count);
        const way = await open(address).catch(() => undefined);
        const reply = await way?.send({ service: "write", slot: 0, index, data }).catch((error) => error);
        const outcome =
          !reply || reply.error || reply.details?.sent === false ? [0] : reply instanceof Error ? [0, 1] : [1];
        const read = await way?.send({ service: "read", slot: 0, index, length: 5 }).catch(() => undefined);
        if (read?.data && outcome[0] === 1) {
          seen.reads++;
          if (toHex(read.data) !== toHex(data))
            faults.push(`read of ${address}: ${toHex(read.data)} for ${toHex(data)}`);
        }
        await way?.close();
        await sleep(clock, 5000);
        seen[outcome.length > 1 ? "unknown" : "writes"] += outcome.at(-1);
        if (!outcome.includes(carriedOut.get(toHex(data)) ?? 0))
          faults.push(`write ${toHex(data)}: ${carriedOut.get(toHex(data))} times, and ${reply?.code}`);
      }
    }

    const slaves = slavesFor(SPECS, { ...BUS, address: 2 }, 0, 2000);
    await clock.run(listener.open());
    await clock.run(plc.setMode("operate", slaves));
    const clients = Promise.all([
      client(2, async (address) => ({ send: (request) => plc.ms1Request(address, request), close: () => undefined })),
      client(4, async (address) => {
        const { id } = await tool.ms2Initiate(ms2Target(address));
        return { send: (request) => tool.ms2Request(id, request), close: () => tool.ms2Abort(id) };
      }),
    ]);
    for (let round = 0; seen.telegrams < TELEGRAMS && faults.length === 0; round++) {
      for (const address of ADDRESSES) await plc.setOutputs(address, stamp(address, round)).catch(() => undefined);
      await clock.advance(200_000);
    }
    rough = false;
    await clock.run(clients);
    await clock.advance(10_000_000);

    report({ seed: SEED, ...seen, virtualHours: clock.nowUs() / 3.6e9, collisions: bus.violations.length });
    expect(faults.slice(0, 5)).toEqual([]);
    expect([...carriedOut].filter(([, times]) => times > 1)).toEqual([]);
    const running = ADDRESSES.map((address) => ({ address, state: "dataExchange" }));
    expect([await plc.slaves(), (await clock.run(listener.heard())).stations]).toMatchObject([running, running]);
    expect([(await tool.status()).otherMasters, await clock.run(tool.probe(10))]).toEqual([[2], "slave"]);
    expect(Object.entries(seen).filter(([, count]) => count === 0)).toEqual([]);
  },
  PATIENCE_MS,
);
