import { readFileSync } from "node:fs";
import { networkInterfaces } from "node:os";
import { FieldframeError } from "../../base/errors";
import { quoted } from "../../base/nearest";
import type { NetworkState } from "./network";

export interface InterfaceState extends NetworkState {
  name: string;
  ethernet: boolean;
  up: boolean;
  /** It changes whenever the link has been down, where the system tells. */
  generation: string;
}

const ARPHRD_ETHER = "1";

function sysfs(name: string, file: string): string | undefined {
  try {
    return readFileSync(`/sys/class/net/${name}/${file}`, "latin1").trim();
  } catch {
    return undefined;
  }
}

/** /proc lists those of this network namespace, whereas /sys may be another's. */
export function interfaceNames(): string[] {
  return [...readFileSync("/proc/net/dev", "latin1").matchAll(/^ *([^\s:|]+):/gm)].map(([, name]) => name!);
}

export function interfaceState(name: string): InterfaceState {
  // Node lists only those that are up and have an address.
  const addresses = networkInterfaces()[name] ?? [];
  const mac = addresses[0]?.mac ?? sysfs(name, "address") ?? "";
  return {
    name,
    mac,
    ethernet: (sysfs(name, "type") ?? ARPHRD_ETHER) === ARPHRD_ETHER && mac !== "00:00:00:00:00:00",
    up: addresses.length > 0 || sysfs(name, "carrier") === "1",
    subnets: addresses
      .filter(({ family }) => family === "IPv4")
      .map(({ address, netmask: mask }) => ({ address, mask })),
    generation: ["ifindex", "carrier_changes"].map((file) => sysfs(name, file)).join(),
  };
}

export function usableInterface(name: string): InterfaceState {
  const names = interfaceNames();
  const refusal = (code: "port.missing" | "port.invalid" | "port.lost", message: string): FieldframeError =>
    new FieldframeError(code, message, { sent: false });
  if (!names.includes(name))
    throw refusal("port.missing", `There is no network interface "${name}". There are ${quoted(names)}.`);
  const state = interfaceState(name);
  if (!state.ethernet) throw refusal("port.invalid", `"${name}" is no Ethernet interface, and PROFINET needs one.`);
  if (!state.up)
    throw refusal(
      "port.lost",
      `"${name}" is down, or has no link. Check its cable, or run: sudo ip link set ${name} up`,
    );
  return state;
}
