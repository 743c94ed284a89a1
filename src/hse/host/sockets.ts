import { createSocket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { networkInterfaces } from "node:os";
import { FieldframeError, ignore, messageOf, systemCode } from "../../base/errors";
import { hostPortText } from "../../base/host-port";
import { quoted } from "../../base/nearest";
import { normalIp } from "../addresses";
import type { HseNetwork, Stream, StreamListener } from "./network";

const CONNECT_MS = 3000;

export const SOCKETS: HseNetwork = {
  async resolve(host) {
    try {
      return normalIp((await lookup(host)).address);
    } catch (error) {
      throw new FieldframeError(
        "station.unreachable",
        `The name "${host}" has no address (${systemCode(error) ?? messageOf(error)}).`,
        { sent: false },
      );
    }
  },

  async bind({ ip, port, group, interface: name }, onDatagram) {
    const six = ip.includes(":");
    const local = name === undefined ? undefined : multicastInterface(name, six);
    // Several programs may listen to one group.
    const socket = createSocket({ type: six ? "udp6" : "udp4", reuseAddr: group !== undefined, ipv6Only: six });
    try {
      const listening = once(socket, "listening");
      socket.bind(port, ip);
      await listening;
      if (local !== undefined) socket.setMulticastInterface(local);
      if (group !== undefined) socket.addMembership(group, local);
    } catch (error) {
      socket.close();
      const what = group === undefined ? hostPortText(ip, port) : `the group ${hostPortText(group, port)}`;
      const advice = group === undefined ? "" : " Name the network in the setting interface, or the devices in hosts.";
      throw new FieldframeError(
        systemCode(error) === "EADDRINUSE" ? "port.busy" : "port.invalid",
        `Cannot listen on ${what}: ${messageOf(error)}.${advice}`,
        { sent: false },
      );
    }
    let open = true;
    socket
      .on("error", ignore)
      .on("message", (data, from) => onDatagram(data, { ip: normalIp(from.address), port: from.port }));
    return {
      port: socket.address().port,
      send: (data, to) => open && socket.send(data, to.port, to.ip, ignore),
      close() {
        // What has just been sent still waits for the look-up of its address.
        if (open) setImmediate(() => socket.close());
        open = false;
      },
    };
  },

  async connect({ ip, port }, listener) {
    const socket = connect({ host: ip, port, noDelay: true, timeout: CONNECT_MS });
    socket.once("timeout", () => socket.destroy(new Error("no answer")));
    try {
      await once(socket, "connect");
    } catch (error) {
      throw new FieldframeError(
        "station.silent",
        `Cannot connect to ${hostPortText(ip, port)} (${systemCode(error) ?? messageOf(error)}).`,
        { sent: false },
      );
    }
    return streamOn(socket.setTimeout(0), listener);
  },
};

export function streamOn(socket: Socket, listener: StreamListener): Stream {
  socket
    .on("error", ignore)
    .on("data", (data) => listener.onData(data))
    .on("close", () => listener.onClose());
  return { write: (data) => void socket.write(data), close: () => socket.destroySoon() };
}

function multicastInterface(name: string, six: boolean): string {
  const interfaces = networkInterfaces();
  const own = Object.hasOwn(interfaces, name)
    ? interfaces[name]!.find(({ family }) => family === (six ? "IPv6" : "IPv4"))
    : undefined;
  if (own) return six ? `::%${name}` : own.address;
  const message = `No interface "${name}" is up with an ${six ? "IPv6" : "IPv4"} address. There are ${quoted(Object.keys(interfaces))}.`;
  throw new FieldframeError("port.missing", message, { sent: false });
}
