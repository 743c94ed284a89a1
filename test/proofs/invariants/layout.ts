// The project that the simulation works on, and the devices that its nodes stand for.
import { parseGsd } from "../../../src/profibus/gsd/parse";
import { demoFile, IO_MODULES } from "../../support/files";

export const BAUD = 500_000;
export const CYCLE_MS = 50;
/** The remote I/O asks for a slow cycle, which keeps class 1 cheap. */
export const SLOW_IO_FILE = demoFile("DEMOFF02.gsd")
  .toString("latin1")
  .replace("Min_Slave_Intervall = 1", `Min_Slave_Intervall = ${CYCLE_MS * 10}`);
export const SLOW_IO = parseGsd(SLOW_IO_FILE);
export const HSE_HOSTS = ["192.0.2.10", "192.0.2.11"];
/** `dp` has the first, and can be moved to the second, where other devices have the same addresses. */
export const DP_PORTS = ["a", "b"];
export const SPARE_PLACE = "a/126";

const master = (serial, more = {}) => ({
  dtm: "profibus-master",
  settings: { serial, baud: BAUD, address: 2, hsa: 2, slotTime: 2000, access: "write", ...more },
});
const pa = (parent, address, elsewhere) => ({ parent, address, dtm: "profibus-pa", type: "transmitter", elsewhere });

/** `type` is that of the node's device. `elsewhere` has addresses that an edit may give it, with what answers there. */
export const NODES = {
  dp: master("a", { masterClass: 1 }),
  pa: pa("dp", 20, { 24: "transmitter", 25: "flowmeter" }),
  coupler: { parent: "dp", dtm: "profibus-coupler" },
  coupled: pa("coupler", 21, { 26: "transmitter" }),
  link: { parent: "dp", address: 30, dtm: "profibus-link", type: "link", configuration: { active: false } },
  linked: pa("link", 20, { 21: "flowmeter" }),
  io: {
    ...{ parent: "dp", address: 5, dtm: "profibus-gsd", type: "remoteIo", elsewhere: { 6: "remoteIo" } },
    configuration: { modules: IO_MODULES, watchdogMs: 5000 },
  },
  drive: { parent: "dp", address: 10, dtm: "profidrive", type: "drive", elsewhere: { 11: "plain", 12: "drive" } },
  hartIo: { parent: "dp", address: 7, dtm: "hart-remote-io", type: "hartIo" },
  hart: { parent: "hartIo", address: "2.0", dtm: "hart-device" },
  dp2: master("c"),
  far: pa("dp2", 20, { 24: "transmitter" }),
  pn: { dtm: "profinet-supervisor", settings: { ethernet: "virtual", access: "write" } },
  pnIo: { parent: "pn", address: "io", dtm: "profinet-gsdml", type: "pnIo", elsewhere: { other: "pnIo" } },
  proxy: { parent: "pn", address: "hub", dtm: "profinet-proxy", type: "proxy" },
  proxied: pa("proxy", 22, { 23: "transmitter" }),
  hse: { dtm: "hse-host", settings: { hosts: HSE_HOSTS, multicast: false, acknowledge: false, access: "write" } },
  ff: { parent: "hse", address: HSE_HOSTS[0], dtm: "hse-device", type: "ff", elsewhere: { [HSE_HOSTS[1]]: "ff" } },
};

/** What a device is swapped for, if not for its like. A `plain` one has ordinary parameters where others have mailboxes. */
export const OTHER_TYPE = { transmitter: "flowmeter", drive: "plain", hartIo: "plain", ff: "otherFf" };

/** From the bus down to the node. */
export const lineage = (id) => (id === undefined ? [] : [...lineage(NODES[id].parent), id]);
export const busOf = (id) => lineage(id)[0];
export const typeOf = (id) => NODES[id].type ?? NODES[NODES[id].parent]?.type;
export const BUS_OF_PORT = { a: "dp", b: "dp", c: "dp2", pn: "pn", hse: "hse" };

/**
 * Where a node points, as `port/address/address`. A HART instrument counts as part of its remote I/O.
 * @param view Gives a node's address and settings.
 */
export function placeOf(id, view = (each) => NODES[each]) {
  const [bus, ...below] = lineage(id).filter((each) => each !== "coupler" && each !== "hart");
  return [view(bus).settings.serial ?? bus, ...below.map((each) => view(each).address)].join("/");
}

const AI = "AnalogInputFB.1";
const PA_PARAMETERS = {
  free: [`${AI}.HI_LIM`, `${AI}.LO_LIM`, `${AI}.HI_HI_LIM`],
  guarded: `${AI}.PV_SCALE.EU_at_100%`,
};

/** By type, the parameters that are written. The `guarded` one needs its block out of Auto. */
export const PARAMETERS = {
  transmitter: PA_PARAMETERS,
  drive: { free: ["DO1.PNU1082", "DO1.PNU1120", "DO1.PNU1121"] },
  hartIo: { free: ["FINAL_ASSEMBLY_NUMBER"] },
  ff: { free: ["AI1.HI_LIM", "AI1.LO_LIM", "AI1.HI_HI_LIM"], guarded: "AI1.OUT_SCALE.EU_100" },
};

// Each operation has four values of its own, so a write says whose it is. All fit a drive's ramp time, which ends at 650.
const [FIRST_VALUE, VALUES_EACH] = [101, 4];
export const MOST_OPERATIONS = 130;
export const valueOf = ({ id }, at = 0) => FIRST_VALUE + id * VALUES_EACH + at;
export const ownerOf = (value) => Math.floor((value - FIRST_VALUE) / VALUES_EACH);
export const userOf = ({ id }) => `user-${id}`;

/** What a parameter write, a download or a replace is to leave in the device. */
export function valuesOf(operation) {
  const { free, guarded } = PARAMETERS[typeOf(operation.node)];
  const ids = [...(operation.guarded && guarded ? [guarded] : []), ...free.slice(0, operation.count)];
  return Object.fromEntries(ids.map((id, at) => [id, valueOf(operation, at)]));
}
