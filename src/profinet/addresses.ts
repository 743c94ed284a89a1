import { isIPv4 } from "node:net";
import { FieldframeError } from "../base/errors";

export const NO_IP = "0.0.0.0";

export interface IpSuite {
  address: string;
  mask: string;
  gateway: string;
}

export function macText(bytes: Uint8Array): string {
  return [...bytes].map((byte) => byte.toString(16).padStart(2, "0")).join(":");
}

export function macBytes(mac: string): number[] {
  return mac.split(":").map((byte) => parseInt(byte, 16));
}

/** In lower case, if the text is one. With hyphens it would also be a station name, so it has colons. */
export function asMac(text: string): string | undefined {
  return /^[\da-f]{2}(:[\da-f]{2}){5}$/i.test(text) ? text.toLowerCase() : undefined;
}

export function ipBytes(ip: string): number[] {
  return ip.split(".").map(Number);
}

function ipNumber(ip: string): number {
  return ipBytes(ip).reduce((number, byte) => number * 0x100 + byte, 0);
}

export function inSubnet(ip: string, { address, mask }: Pick<IpSuite, "address" | "mask">): boolean {
  return ((ipNumber(ip) ^ ipNumber(address)) & ipNumber(mask)) === 0;
}

function maskOf(prefixLength: number): string {
  return [0, 8, 16, 24].map((start) => 0x100 - 2 ** (8 - Math.max(0, Math.min(8, prefixLength - start)))).join(".");
}

/** `192.168.0.10/24`, or with the mask written out. `ipFault` tells whether it is sound. */
export function parseIpSuite(text: string, gateway = NO_IP): IpSuite {
  const [address = "", mask = address === NO_IP ? NO_IP : ""] = text.split(/\/(.*)/);
  return { address, mask: /^([12]?\d|3[0-2])$/.test(mask) ? maskOf(Number(mask)) : mask, gateway };
}

/** Why a device would refuse it. All zeros take its address away. */
export function ipFault({ address, mask, gateway }: IpSuite): string | undefined {
  if (mask === "") return `${address} needs a mask`;
  const bad = [address, mask, gateway].find((ip) => !isIPv4(ip));
  if (bad !== undefined) return `${JSON.stringify(bad.slice(0, 40))} is no IPv4 address`;
  if (address === NO_IP)
    return mask === NO_IP && gateway === NO_IP ? undefined : "0.0.0.0 takes no mask and no gateway";
  const hosts = 2 ** 32 - ipNumber(mask);
  if (!Number.isInteger(Math.log2(hosts)) || hosts < 4 || mask === NO_IP) return `${mask} is no subnet mask`;
  const [first = 0] = ipBytes(address);
  if (first === 0 || first === 127 || first >= 224) return `${address} is no address for a device`;
  const ends = [0, hosts - 1];
  if (ends.includes(ipNumber(address) % hosts)) return `${address} is the first or last address of its subnet`;
  const routes = inSubnet(gateway, { address, mask }) && !ends.includes(ipNumber(gateway) % hosts);
  return gateway === NO_IP || routes ? undefined : `the gateway ${gateway} is no host of the subnet`;
}

/** Why it is no NameOfStation. This is for names that are set: real devices report others too. */
export function nameFault(name: string): string | undefined {
  const labels = name.split(".");
  if (name.length > 240) return "it has more than 240 characters";
  if (/[^a-z\d.-]/.test(name)) return "it may have only a to z in lower case, digits, hyphens and dots";
  if (labels.some(({ length }) => length < 1 || length > 63)) return "each part between dots has 1 to 63 characters";
  if (labels.some((label) => /^-|-$/.test(label))) return "no part may start or end with a hyphen";
  if (labels.some((label) => label.includes("--") && !label.startsWith("xn--")))
    return "two hyphens stand together only after xn";
  if (/^port-\d{3}(-\d{5})?$/.test(labels[0]!)) return "port-000 is how ports are named";
  return /^\d{1,3}(\.\d{1,3}){3}$/.test(name) ? "it looks like an IP address" : undefined;
}

/** A device is found by its name, whatever that is, or by its MAC address. */
export function deviceAddress(value: unknown, field = "A PROFINET device's address"): string {
  if (typeof value === "string" && /^[\x20-\x7e\xa0-\xff]{1,240}$/.test(value)) return asMac(value) ?? value;
  const got = value === undefined ? "none" : JSON.stringify(value).slice(0, 60);
  throw new FieldframeError("address.invalid", `${field} is its station name or its MAC address, got ${got}.`);
}
