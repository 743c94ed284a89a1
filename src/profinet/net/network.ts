import type { IpSuite } from "../addresses";
import type { Endpoint } from "./packets";

export interface NetworkListener {
  onFrame(frame: Uint8Array): void;
  onDatagram(data: Uint8Array, from: Endpoint): void;
}

export interface NetworkState {
  mac: string;
  subnets: Pick<IpSuite, "address" | "mask">[];
}

/** One Ethernet interface, for DCP frames and UDP. */
export interface Network {
  /** Opens it, or opens it anew after its link was down. Fails with the cause if it cannot be used now. */
  ready(): Promise<NetworkState>;
  sendFrame(frame: Uint8Array): void;
  sendDatagram(data: Uint8Array, to: Endpoint & { mac: string }): void;
  close(): void;
}

export type NetworkPort = { ethernet: string } | { tcp: string };

export function networkName(port: NetworkPort): string {
  return "ethernet" in port ? port.ethernet : port.tcp;
}
