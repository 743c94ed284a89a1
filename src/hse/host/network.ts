export interface Endpoint {
  ip: string;
  port: number;
}

export interface Binding extends Endpoint {
  /** A multicast group to join. */
  group?: string;
  /** The name of the interface for multicast. Without one, the system chooses. */
  interface?: string;
}

export interface DatagramSocket {
  readonly port: number;
  send(data: Uint8Array, to: Endpoint): void;
  close(): void;
}

export interface Stream {
  write(data: Uint8Array): void;
  /** Closes the stream once what has been written is out. */
  close(): void;
}

export interface StreamListener {
  onData(data: Uint8Array): void;
  onClose(): void;
}

/** UDP and TCP, so that tests can stand in for them. */
export interface HseNetwork {
  resolve(host: string): Promise<string>;
  bind(binding: Binding, onDatagram: (data: Uint8Array, from: Endpoint) => void): Promise<DatagramSocket>;
  connect(to: Endpoint, listener: StreamListener): Promise<Stream>;
}

/** The same network, which drops what is sent and refuses new sockets for as long as `silence` gives a reason. */
export function silenceable(network: HseNetwork, silence: () => Error | undefined): HseNetwork {
  const unlessSilent = <T>(open: () => Promise<T>): Promise<T> => {
    const reason = silence();
    return reason ? Promise.reject(reason) : open();
  };
  return {
    resolve: (host) => network.resolve(host),
    async bind(binding, onDatagram) {
      const socket = await unlessSilent(() => network.bind(binding, onDatagram));
      return { port: socket.port, send: (data, to) => silence() ?? socket.send(data, to), close: () => socket.close() };
    },
    async connect(to, listener) {
      const stream = await unlessSilent(() => network.connect(to, listener));
      return { write: (data) => silence() ?? stream.write(data), close: () => stream.close() };
    },
  };
}

/** Any local address of the same family. */
export function anyLike(ip: string): string {
  return ip.includes(":") ? "::" : "0.0.0.0";
}
