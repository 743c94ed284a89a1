import { connect, type Socket } from "node:net";
import { once } from "node:events";
import { concat, u32 } from "../../base/bytes";
import { FieldframeError, ignore, messageOf } from "../../base/errors";
import { parseHostPort } from "../../base/host-port";
import type { Network, NetworkListener } from "./network";
import {
  decodeEthernet,
  decodeUdp,
  encodeEthernet,
  encodeUdp,
  EtherType,
  type Datagram,
  type Endpoint,
} from "./packets";

/** Carries whole Ethernet frames, past the kernel. */
export interface FrameLink {
  ready(): Promise<void>;
  send(frame: Uint8Array): void;
  close(): void;
}

const OWN = { mac: "02:00:00:00:00:01", address: "192.168.0.250", mask: "255.255.255.0", port: 49152 };
const MAX_FRAME = 1600;

/** A network on such a link, where this end has a fixed address and builds its own IP packets. */
export function linkedNetwork(
  open: (onFrame: (frame: Uint8Array) => void) => FrameLink,
  listener: NetworkListener,
): Network {
  const link = open((frame) => {
    const datagram = datagramIn(frame);
    if (datagram?.to.ip === OWN.address) listener.onDatagram(datagram.data, datagram.from);
    else listener.onFrame(frame);
  });
  return {
    ready: () => link.ready().then(() => ({ mac: OWN.mac, subnets: [OWN] })),
    sendFrame: (frame) => link.send(frame),
    sendDatagram(data, { mac, ...to }: Endpoint & { mac: string }) {
      const payload = encodeUdp({ from: { ip: OWN.address, port: OWN.port }, to, data });
      link.send(encodeEthernet({ destination: mac, source: OWN.mac, etherType: EtherType.ipv4, payload }));
    },
    close: () => link.close(),
  };
}

function datagramIn(frame: Uint8Array): Datagram | undefined {
  try {
    const { etherType, payload } = decodeEthernet(frame);
    return etherType === EtherType.ipv4 ? decodeUdp(payload) : undefined;
  } catch {
    return undefined;
  }
}

/** On a stream, each frame follows its length in four bytes. Gives the way to send one. */
export function streamFrames(socket: Socket, onFrame: (frame: Uint8Array) => void): (frame: Uint8Array) => void {
  let rest = Buffer.alloc(0);
  socket.setNoDelay().on("error", ignore);
  socket.on("data", (chunk) => {
    rest = Buffer.concat([rest, chunk]);
    while (rest.length >= 4) {
      const end = 4 + rest.readUInt32BE();
      if (end > MAX_FRAME) socket.destroy();
      if (end > MAX_FRAME || rest.length < end) return;
      onFrame(rest.subarray(4, end));
      rest = rest.subarray(end);
    }
  });
  return (frame) => void socket.write(concat(u32(frame.length), frame));
}

export function tcpLink(address: string, onFrame: (frame: Uint8Array) => void): FrameLink {
  let open: { socket: Socket; send: (frame: Uint8Array) => void; connected: Promise<unknown> } | undefined;
  return {
    async ready() {
      if (!open || open.socket.destroyed) {
        const socket = connect(parseHostPort(address)!);
        open = { socket, send: streamFrames(socket, onFrame), connected: once(socket, "connect") };
      }
      await open.connected.catch((error: unknown) => {
        throw new FieldframeError("port.unreachable", `Cannot connect to ${address}: ${messageOf(error)}.`, {
          sent: false,
        });
      });
    },
    send: (frame) => open?.send(frame),
    close: () => open?.socket.destroy(),
  };
}
