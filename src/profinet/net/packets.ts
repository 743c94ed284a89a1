import { concat, Reader, u16 } from "../../base/bytes";
import { ipBytes, macBytes, macText } from "../addresses";

export const EtherType = { ipv4: 0x0800, arp: 0x0806, vlan: 0x8100, profinet: 0x8892 } as const;

const LEAST_FRAME = 60;
const UDP = 17;
const [IP_HEADER, UDP_HEADER] = [20, 8];

export interface EthernetFrame {
  destination: string;
  source: string;
  tagged?: boolean;
  etherType: number;
  payload: Uint8Array;
}

export function encodeEthernet({ destination, source, tagged, etherType, payload }: EthernetFrame): Uint8Array {
  const tag = tagged ? [...u16(EtherType.vlan), 0, 0] : [];
  const frame = concat(macBytes(destination), macBytes(source), tag, u16(etherType), payload);
  return concat(frame, new Uint8Array(Math.max(0, LEAST_FRAME - frame.length)));
}

export function decodeEthernet(bytes: Uint8Array): EthernetFrame {
  const reader = new Reader(bytes, "The Ethernet frame");
  const [destination, source] = [macText(reader.take(6)), macText(reader.take(6))];
  const first = reader.u16();
  const tagged = first === EtherType.vlan;
  if (tagged) reader.u16();
  return { destination, source, tagged, etherType: tagged ? reader.u16() : first, payload: reader.rest() };
}

export interface Endpoint {
  ip: string;
  port: number;
}

export interface Datagram {
  from: Endpoint;
  to: Endpoint;
  data: Uint8Array;
}

/** For a link that the kernel does not serve. The UDP checksum is optional, and left out. */
export function encodeUdp({ from, to, data }: Datagram): Uint8Array {
  const length = UDP_HEADER + data.length;
  const header = concat(
    [0x45, 0],
    u16(IP_HEADER + length),
    [0, 0, 0x40, 0, 64, UDP, 0, 0],
    ipBytes(from.ip),
    ipBytes(to.ip),
  );
  let sum = header.reduce((total, byte, at) => total + (at % 2 === 0 ? byte << 8 : byte), 0);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >> 16);
  header.set(u16(~sum), 10);
  return concat(header, u16(from.port), u16(to.port), u16(length), [0, 0], data);
}

/** Gives nothing for another protocol, or an IP fragment. */
export function decodeUdp(packet: Uint8Array): Datagram | undefined {
  const reader = new Reader(packet, "The IP packet");
  const header = reader.take(IP_HEADER);
  if (header[9] !== UDP || (header[6]! & 0x3f) !== 0 || header[7] !== 0) return undefined;
  reader.take(Math.max(0, 4 * (header[0]! & 0x0f) - IP_HEADER));
  const from = { ip: header.subarray(12, 16).join("."), port: reader.u16() };
  const to = { ip: header.subarray(16, 20).join("."), port: reader.u16() };
  const length = reader.u16();
  reader.u16();
  return { from, to, data: reader.take(Math.max(0, length - UDP_HEADER)) };
}
