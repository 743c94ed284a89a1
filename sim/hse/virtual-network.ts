import type { Clock } from "../../src/base/clock";
import { FieldframeError } from "../../src/base/errors";
import type { Binding, Endpoint, Stream, StreamListener } from "../../src/hse/host/network";
import type { ServerNetwork } from "./serve";

export interface Packet {
  transport: "tcp" | "udp";
  from: Endpoint;
  to: Endpoint;
  data: Uint8Array;
}

const TRANSIT_US = 200;
const HOST_IP = { four: "192.0.2.1", six: "2001:db8::1" };

/** UDP and TCP on a clock. A socket that is bound to no address is the host's. */
export class VirtualNetwork implements ServerNetwork {
  readonly log: Packet[] = [];
  /** Whether a packet is lost. */
  loses: (packet: Packet) => boolean = () => false;
  private readonly sockets = new Set<Binding & { onDatagram(data: Uint8Array, from: Endpoint): void }>();
  private readonly servers = new Map<string, Parameters<ServerNetwork["listen"]>[1]>();
  private readonly streams = new Set<() => void>();
  private lastPort = 50_000;

  constructor(private readonly clock: Clock) {}

  get openSockets(): number {
    return this.sockets.size + this.streams.size;
  }

  resolve(host: string): Promise<string> {
    return Promise.resolve(host);
  }

  bind: ServerNetwork["bind"] = (binding, onDatagram) => {
    const ip = binding.ip === "::" ? HOST_IP.six : binding.ip === "0.0.0.0" ? HOST_IP.four : binding.ip;
    const own = { ...binding, ip, port: binding.port || ++this.lastPort, onDatagram };
    const from = { ip, port: own.port };
    this.sockets.add(own);
    const send = (data: Uint8Array, to: Endpoint): void =>
      this.carry({ transport: "udp", from, to, data }, () => {
        for (const each of [...this.sockets])
          if (each.port === to.port && (each.ip === to.ip || each.group === to.ip)) each.onDatagram(data, from);
      });
    return Promise.resolve({ port: own.port, send, close: () => void this.sockets.delete(own) });
  };

  listen: ServerNetwork["listen"] = (at, accept) => {
    this.servers.set(JSON.stringify(at), accept);
    return Promise.resolve({ close: () => Promise.resolve(void this.servers.delete(JSON.stringify(at))) });
  };

  connect({ ip, port }: Endpoint, client: StreamListener): Promise<Stream> {
    const accept = this.servers.get(JSON.stringify({ ip, port }));
    if (!accept)
      return Promise.reject(new FieldframeError("station.silent", `Cannot connect to ${ip}.`, { sent: false }));
    const [near, far] = [
      { ip: ip.includes(":") ? HOST_IP.six : HOST_IP.four, port: ++this.lastPort },
      { ip, port },
    ];
    let server: StreamListener;
    const cut = (): void => {
      if (this.streams.delete(cut)) for (const end of [client, server]) end.onClose();
    };
    const end = (from: Endpoint, to: Endpoint, other: () => StreamListener): Stream => ({
      write: (data) =>
        this.carry({ transport: "tcp", from, to, data }, () => this.streams.has(cut) && other().onData(data)),
      close: () => void this.clock.after(TRANSIT_US, cut),
    });
    this.streams.add(cut);
    accept((listener) => ((server = listener), end(far, near, () => client)));
    return Promise.resolve(end(near, far, () => server));
  }

  /** As a reset would. */
  cutStreams(): void {
    for (const cut of [...this.streams]) cut();
  }

  private carry(packet: Packet, deliver: () => unknown): void {
    this.log.push(packet);
    if (!this.loses(packet)) this.clock.after(TRANSIT_US, deliver);
  }
}
