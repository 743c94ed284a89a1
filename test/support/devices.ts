import { hex, TRANSMITTER } from "./files";
import { ok, startService } from "./service";

export const AI = "AnalogInputFB.1";
export const PB = "PhysicalBlock.1";

export const transmitter = (address, more = {}) => ({ address, gsd: TRANSMITTER, ...more });
export const record = (slot, index, data, readOnly = undefined) => ({ slot, index, data: hex(data), readOnly });
export const byId = (items) => Object.fromEntries(items.map((item) => [item.id, item]));

/** A bus with write access, and a node `d<address>` of this DTM for each station but the one at 126. */
export async function withDevices(dtm, stations, settings = {}, options = {}) {
  const service = await startService({ stations, ...options });
  await service.addBus({ access: "write", ...settings });
  for (const { address } of stations.filter(({ address }) => address !== 126))
    await service.addNode({ id: `d${address}`, parent: "dp", address, dtm });
  return {
    ...service,
    read: async (node, query = "") => byId((await ok(service.get(`${node}/device/parameters${query}`))).items),
    write: (node, values, more = {}) => service.patch(`${node}/device/parameters`, { values, ...more }),
    /** Changes a device behind the frame's back, as its keys or another tool would. */
    poke: (address, slot, index, data) =>
      expect(service.station(address).records.write(slot, index, hex(data))).toBeUndefined(),
    /** Lets `instead` answer the writes to one record. It is given the way to carry the write out. */
    intercept(address, slot, index, instead) {
      const { records } = service.station(address);
      const real = records.find(slot, index);
      records.attach(slot, index, { read: () => real.read(), write: (data) => instead(() => real.write(data), data) });
      return () => records.attach(slot, index, real);
    },
  };
}
