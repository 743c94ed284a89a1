import { REMOTE_IO, TRANSMITTER, VALVES } from "../support/files";
import { hseDevice, macOf, pnDevice } from "../support/networks";
import { ok, startService } from "../support/service";

export const ID = { CommunicationRelationId: "0a0b" };
export const HOST = "000000000000000000000000c000020a";
export const CONNECT = {
  dp: { Address: 5 },
  pn: { DNSNAME: "io", VendorID: 0xfffe, DeviceID: 1 },
  hse: { Address: HOST, OrdinalNumber: 0 },
};
export const READ = {
  dp: { OPERATION: "READ", SLOT: 0, INDEX: 1 },
  pn: { OPERATION: "READ", SLOT: 0, SUBSLOT: 1, INDEX: 1, API: 0 },
  hse: { OPERATION: "READ", BlockTag: "AI1", INDEX: 28, SUB_INDEX: 0 },
};
export const WRITE = {
  dp: { ...READ.dp, OPERATION: "WRITE", REQUEST: "42a00000" },
  pn: { ...READ.pn, OPERATION: "WRITE", REQUEST: "42a00000" },
  hse: { ...READ.hse, OPERATION: "WRITE", WriteData: "42a00000" },
};
export const SPARE = { MAC: macOf(2), DNSNAME: "spare", IP: "c0a80014", SubnetMask: "ffffff00", Gateway: "00000000" };
export const ADDRESS = {
  dp: { OldAddress: 126, NewAddress: 22 },
  pn: SPARE,
  hse: { OPERATION: "SETASSIGNMENT", Address: "192.0.2.11", NewPDTag: "NEW", ServiceId: 1 },
};
export const dataOf = ({ REPLY, ReadData }) => REPLY ?? ReadData;
export const faultsOf = ({ station, profinet, hse }, bus) =>
  ({ dp: station(5), pn: profinet.device("io"), hse: hse.device() })[bus].faults;
export const pnIo = (more = {}) =>
  pnDevice("io", 11, { records: [{ slot: 0, index: 1, data: new Uint8Array(4) }], ...more });

/** The buses `dp`, `pn` and `hse`. */
export async function threeBuses({ access = "write", ...plant } = {}) {
  const service = await startService({
    stations: [
      { address: 5, gsd: REMOTE_IO },
      { address: 20, gsd: TRANSMITTER },
      { address: 126, gsd: VALVES },
    ],
    devices: [pnIo(), pnDevice(undefined, 0, { ip: undefined })],
    hosts: [hseDevice("FT-101", { deviceType: 2 }), hseDevice(undefined)],
    ...plant,
  });
  await service.addBus({ access });
  await service.addNode({ id: "pn", dtm: "profinet-supervisor", settings: { ethernet: "virtual", access } });
  await service.addNode({
    id: "hse",
    dtm: "hse-host",
    settings: { hosts: ["192.0.2.10", "192.0.2.11"], access, acknowledge: false },
  });
  const fdi = (node, method, args = {}) => ok(service.post(`${node}/fdi/${method}`, args));
  const value = async (...call) => (await fdi(...call)).ServiceError;
  return {
    ...service,
    fdi,
    value,
    connect: async (bus, args = CONNECT[bus]) =>
      expect(await fdi(bus, "Connect", { ...ID, ...args })).toEqual({ ServiceError: 0 }),
    /** Without HTTP, so that no time passes. */
    call: (node, method, args = {}) => service.frame.fdi.call(service.frame.node("default", node), method, args),
    /** Begin, and End until it has a result. */
    async through(node, method, args) {
      const named = { ...(method === "SetAddress" ? {} : ID), ServiceId: 9 };
      let result = await fdi(node, `Begin${method}`, { ...named, ...args });
      while (result.ServiceError === 1) {
        await service.wait(result.DelayForNextCall);
        result = await fdi(node, `End${method}`, named);
      }
      return result;
    },
  };
}
