import { serveHse } from "../../sim/hse/serve";
import { VirtualNetwork } from "../../sim/hse/virtual-network";
import { loadGsdml } from "../../sim/plant/profinet";
import { Lan } from "../../sim/profinet/lan";
import { FieldframeError } from "../../src/base/errors";
import { linkedNetwork } from "../../src/profinet/net/frame-link";
import { Supervisor } from "../../src/profinet/supervisor/supervisor";
import { demoPath, toHex } from "./files";

export const gsdmlName = (kind) => `GSDML-V2.35-Demo-${kind}-20260101.xml`;
export const [PN_IO, PN_DRIVE, PN_PROXY] = ["IO", "Drive", "Proxy"].map((kind) => loadGsdml(demoPath(gsdmlName(kind))));

export const ipSuite = (address) => ({ address, mask: "255.255.255.0", gateway: "0.0.0.0" });
/** The nth of a list has the MAC address `macOf(n)`, from 1. */
export const pnDevice = (name, host, more = {}) => ({ gsdml: PN_IO, name, ip: ipSuite(`192.168.0.${host}`), ...more });
export const macOf = (number) => `02:00:00:01:00:${number.toString(16).padStart(2, "0")}`;

const TRANSIT_US = 100;
const RPC_START = 42;

/** Simulated PROFINET devices on an Ethernet that is a log of frames. */
export function virtualLan(clock, specs) {
  const lan = new Lan(specs, clock);
  const log = [];
  let deliver = () => undefined;
  const carry = (ours, frame, arrive) => {
    log.push({ ours, frame: Buffer.from(frame) });
    if (!wire.loses(log.at(-1))) clock.after(TRANSIT_US, arrive);
  };
  const inject = (frame) => carry(false, frame, () => deliver(frame));
  const open = (onFrame) => {
    deliver = onFrame;
    const send = (frame) => carry(true, frame, () => (wire.script ?? lan.receive.bind(lan))(frame, inject));
    return {
      ready: async () =>
        wire.down ? Promise.reject(new FieldframeError("port.lost", "The link is down.", { sent: false })) : undefined,
      send,
      close: () => undefined,
    };
  };
  const wire = {
    log,
    inject,
    down: false,
    loses: (entry) => !entry,
    /** Answers in place of the devices. */
    script: undefined,
    device: (address) => lan.find(address),
    supervisor: (onEvent = () => undefined) =>
      new Supervisor((listener) => linkedNetwork(open, listener), clock, onEvent),
    sent: () => log.filter(({ ours }) => ours).map(({ frame }) => frame),
    /** The opnum of each RPC request, or its first fragment, that was sent. */
    calls: () =>
      wire
        .sent()
        .filter((frame) => isRpc(frame, 0) && frame.readUInt16LE(RPC_START + 76) === 0)
        .map((frame) => frame[RPC_START + 68]),
    /** DCP Set, and RPC Write. */
    changes: () =>
      wire
        .sent()
        .filter(
          (frame) => toHex(frame.subarray(12, 17)) === "8892fefd04" || (isRpc(frame, 0) && frame[RPC_START + 68] === 3),
        ),
  };
  return wire;
}

export const isRpc = (frame, type) => frame.readUInt16BE(12) === 0x0800 && frame[RPC_START + 1] === type;

export const LOOP = [
  { type: "AI", tag: "AI1", unit: 1001, measurement: { value: 25.5 } },
  { type: "PID", tag: "PID1" },
  { type: "AO", tag: "AO1" },
];
export const hseDevice = (tag, more = {}) => ({ tag, vfds: [{ tag: "RB", blocks: LOOP }], ...more });

/** Simulated HSE devices at 192.0.2.10 and on, which nothing real carries. */
export async function virtualHse(clock, specs) {
  const network = new VirtualNetwork(clock);
  const served = await serveHse(specs, "192.0.2.10", { network, clock, interface: "virtual" });
  const sent = () => network.log.filter(({ from }) => from.ip === "192.0.2.1").map(({ data }) => toHex(data));
  return {
    network,
    device: (at = 0) => served[at].device,
    sent,
    /** The writes, acknowledgements and assignments that were sent, as their service bytes and their body. */
    changes: () =>
      sent()
        .filter((message) => /^....(0c83|0cd3|0c99|088e|088f|088c)/.test(message))
        .map((message) => `${message.slice(4, 8)} ${message.slice(24, -8)}`),
  };
}
