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
  /** After what has been written. */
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

/** Any local address of the same family. */
export function anyLike(ip: string): string {
  return ip.includes(":") ? "::" : "0.0.0.0";
}
