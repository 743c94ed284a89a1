import { Segment } from "../../sim/profibus/segment";
import { serveTcp } from "../../sim/profibus/serve";
import { SystemClock } from "../../src/base/clock";
import { afterTest } from "./cleanup";
import { demoFile, IO_MODULES, REMOTE_IO, toHex } from "./files";
import { eventually } from "./processes";

export const NODES = "/v1/projects/default/nodes";

/** A remote I/O behind a TCP converter, both in this process, so that a test sees what the device has had. */
export async function cabinet() {
  const clock = new SystemClock();
  const segment = new Segment([{ address: 5, gsd: REMOTE_IO, modules: IO_MODULES }], 500_000, clock);
  let converter = await serveTcp(segment, clock, "127.0.0.1:0");
  const tcp = converter.name;
  afterTest(() => converter.close());
  const [station] = segment.stations;
  const written = [];
  station.records.attach(0, 2, { read: () => new Uint8Array(4), write: (data) => void written.push(toHex(data)) });
  return {
    ...{ tcp, station, written },
    outputs: () => toHex(station.slave.io.outputs),
    powerOff: () => converter.close(),
    powerOn: async () => (converter = await serveTcp(segment, clock, tcp)),
    /** The bus `dp` with the node `io`, on a service that has been started. */
    async addTo({ call }, settings = {}) {
      const [{ id: deviceType }] = (await call("POST", "/v1/device-types", demoFile("DEMOFF02.gsd"))).items;
      const all = { tcp, baud: 500_000, access: "write", masterClass: 1, retries: 8, ...settings };
      await call("POST", NODES, { id: "dp", dtm: "profibus-master", settings: all });
      await call("POST", NODES, {
        id: "io",
        parent: "dp",
        address: 5,
        deviceType,
        configuration: { modules: IO_MODULES, watchdogMs: 10_000 },
      });
    },
    async operate({ call }) {
      await eventually(async () => {
        expect(await call("PUT", "dp/mode", { mode: "operate" })).toEqual({ mode: "operate" });
        expect(await call("PUT", "io/io", { outputs: "0100000000" })).toMatchObject({ state: "dataExchange" });
      });
      await eventually(() => expect(toHex(station.slave.io.outputs)).toBe("0100000000"));
    },
    /** It runs again, with its outputs cleared, and nobody has asked for that. */
    isBackInClear: ({ call }) =>
      eventually(async () => {
        expect([
          await call("GET", "dp/mode"),
          await call("GET", "io/io"),
          toHex(station.slave.io.outputs),
        ]).toMatchObject([{ mode: "clear" }, { state: "dataExchange", outputs: "0000000000" }, "0000000000"]);
      }),
  };
}
