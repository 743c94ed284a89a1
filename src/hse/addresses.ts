import { isIP, isIPv4, SocketAddress } from "node:net";
import { asBuffer, concat } from "../base/bytes";
import { FieldframeError } from "../base/errors";
import { hostPortText, parseHostPort } from "../base/host-port";

export interface HostAddress {
  host: string;
  /** In place of both the SM and the FMS port. */
  port?: number;
}

export interface VfdAddress extends HostAddress {
  /** None for the first function block VFD. */
  ordinal?: number;
}

/** One spelling for each IPv6 address, as the kernel gives it. */
export function normalIp(ip: string): string {
  const [address = "", scope] = ip.split("%");
  if (isIPv4(address)) return address;
  const short = new SocketAddress({ address, family: "ipv6" }).address.replace(/^::ffff:(?=\d+\.)/, "");
  return scope === undefined ? short : `${short}%${scope}`;
}

export function isGroup(ip: string): boolean {
  return isIP(ip) !== 0 && /^(22[4-9]\.|23\d\.|ff..:)/i.test(ip);
}

export function parseHost(text: string): HostAddress | undefined {
  const { host = text.replace(/^\[([^:]*:.*)\]$/, "$1"), port } = parseHostPort(text) ?? {};
  if (port === 0) return undefined;
  // A write to a group would reach every device in it.
  if (isGroup(host)) return undefined;
  if (isIP(host)) return { host: normalIp(host), port };
  return /^(?![\d.]+$)\w[\w.-]{0,252}$/.test(host) ? { host: host.toLowerCase(), port } : undefined;
}

export function hostText({ host, port }: HostAddress): string {
  return port === undefined ? host : hostPortText(host, port);
}

export function vfdAddress(value: unknown, field = "An HSE device's address"): VfdAddress {
  const [, host = "", ordinal = "0"] = (typeof value === "string" && /^([^/]+)(?:\/(\d{1,5}))?$/.exec(value)) || [];
  const parsed = parseHost(host);
  if (parsed) return { ...parsed, ordinal: Number(ordinal) || undefined };
  const got = value === undefined ? "none" : JSON.stringify(value).slice(0, 60);
  throw new FieldframeError("address.invalid", `${field} is HOST, or HOST/ORDINAL for a further VFD; got ${got}.`);
}

export function vfdText(address: VfdAddress): string {
  return hostText(address) + (address.ordinal === undefined ? "" : `/${address.ordinal}`);
}

/** Sixteen bytes, with an IPv4 address in the last four. */
export function ipField(ip: string): Uint8Array {
  const side = (text = ""): number[] =>
    text.split(":").flatMap((group) => {
      if (group.includes(".")) return group.split(".").map(Number);
      return group === "" ? [] : [parseInt(group, 16) >> 8, parseInt(group, 16) & 0xff];
    });
  const [left, right] = (isIPv4(ip) ? `::${ip}` : ip.split("%")[0]!).split("::");
  return concat(side(left), new Uint8Array(16 - side(left).length - side(right).length), side(right));
}

/** `::1` would also be 0.0.0.1, which no host has. */
export function ipOfField(field: Uint8Array): string {
  const hex = asBuffer(field).toString("hex");
  if (/^0{24}(?!00)|^0{32}/.test(hex)) return field.subarray(12).join(".");
  return normalIp(hex.replace(/.{4}(?!$)/g, "$&:"));
}
