import { Segment } from "../../sim/profibus/segment";
import { VirtualBus } from "../../sim/profibus/virtual-bus";
import { VirtualClock } from "../../sim/virtual-clock";
import { buildBmcp, configure, heedsWatchdogBase } from "../../src/profibus/config/build";
import { busTiming, slaveParameters } from "../../src/profibus/config/bus";
import { busParameters } from "../../src/profibus/fdl/bus-parameters";
import { Line } from "../../src/profibus/line/line";
import { afterTest } from "./cleanup";
import { toHex } from "./files";

/** Simulated stations on a virtual bus. A collision or a short pause fails the test. */
export function virtualPlant(stations = [], baud = 500_000) {
  const clock = new VirtualClock();
  const segment = new Segment(stations, baud, clock);
  const bus = new VirtualBus(segment, clock);
  afterTest(() => expect(bus.violations).toEqual([]));
  const records = (functionNum) =>
    bus.log
      .filter(({ adapter, telegram }) => adapter && telegram.dsap <= 51 && telegram.data[0] === functionNum)
      .map(({ telegram: { da, data } }) => [`${da} ${data[1]}/${data[2]}`, toHex(data.subarray(4))]);

  return {
    clock,
    bus,
    station: (address) => segment.station(address),
    wait: (ms) => clock.advance(ms * 1000),
    /** The telegrams that masters sent, since the log was last emptied. */
    sent: (wanted = (telegram) => Boolean(telegram)) =>
      bus.log.filter(({ adapter, telegram }) => adapter && wanted(telegram)).map(({ telegram }) => telegram),
    wire: () => bus.log.map(({ bytes }) => toHex(bytes)),
    /** The DPV1 reads and writes that were sent, as `station slot/index`, with the data of a write. I&M calls are left out. */
    reads: () => records(0x5e).map(([place]) => place),
    writes: () => records(0x5f).flatMap(([place, data]) => (/^0800....$/.test(data) ? [] : `${place} ${data}`)),
    forget: () => bus.log.splice(0),

    /** Plays a station that the simulator would not be. `answer` gives the bytes of its reply, if any. */
    script(answer) {
      bus.onTransmission = ({ adapter, telegram, bytes }) => {
        const reply = adapter && answer(telegram, toHex(bytes));
        if (reply) clock.after(bus.us(20), () => bus.transmit(reply));
      };
    },

    /** A master whose calls let the time pass. */
    master(settings = {}, adapterOptions = {}) {
      const adapter = bus.adapter(adapterOptions);
      const events = [];
      const all = { baud, address: 2, slotTime: 2000, port: { serial: "virtual" }, listenOnly: false, ...settings };
      const direct = new Line(all, adapter.open, clock, (event) => events.push(event));
      afterTest(() => clock.run(direct.close()));
      const line = new Proxy(direct, {
        get:
          (_, method) =>
          (...args) =>
            clock.run(direct[method](...args)),
      });
      return { line, adapter, events };
    },
  };
}

export function slave(address, gsd, configuration = {}) {
  const bmcp = buildBmcp(gsd, configure(gsd, configuration));
  const described = {
    address,
    bmcp,
    maxTsdr: 100,
    minSlaveIntervalUs: 0,
    watchdogStated: true,
    heedsWatchdogBase: heedsWatchdogBase(gsd),
  };
  return slaveParameters(described, busTiming(busParameters({ baud: 500_000, address: 2 }), [described]));
}

export function ms2Target(address) {
  const end = { api: 0, scl: 0, networkAddress: new Uint8Array(0) };
  return { address, source: end, destination: end };
}

/** Whatever could change a slave: the DP services that write, outputs, and DPV1 writes other than the I&M call. */
export function changesASlave({ kind, fc, dsap, data }) {
  if (kind !== "data" || (fc & 0x0f) === 9 || !(fc & 0x40)) return false;
  if (dsap === undefined || [53, 55, 58, 61, 62].includes(dsap)) return true;
  return [0x51, 0x5c, 0x5f].includes(data[0]) && !/^5f00ff040800/.test(toHex(data));
}
