import type { Settings } from "../../frame/sdk";
import { DEMO_BAUD, type DemoPorts } from "../../sim/demo";
import { isGroup } from "../../src/hse/addresses";
import { UsageError, type OutputOptions } from "./output";

export const BUS_DTMS = { profibus: "profibus-master", profinet: "profinet-supervisor", hse: "hse-host" } as const;

export type BusKind = keyof typeof BUS_DTMS;

export interface BusOptions extends OutputOptions {
  serial?: string;
  tcp?: string;
  ethernet?: string;
  hse?: string[];
  demo?: boolean;
  bus?: BusKind;
  baud?: number;
  masterAddress?: number;
  slotTime?: number;
  retries?: number;
  joinRing?: boolean;
  interface?: string;
  /** Further settings of the bus node, as `NAME=VALUE`. */
  setting?: string[];
  gsd?: string[];
  dtm?: string[];
}

export function busKind({
  serial,
  ethernet,
  hse,
  bus,
}: Pick<BusOptions, "serial" | "ethernet" | "hse" | "bus">): BusKind {
  const implied = serial !== undefined ? "profibus" : ethernet !== undefined ? "profinet" : hse && "hse";
  if (implied && bus && implied !== bus) throw new UsageError(`That port is one of ${implied}, and --bus says ${bus}.`);
  return implied ?? bus ?? "profibus";
}

/** A slot time of 10 ms keeps a scan short; the repeats make up for a busy machine. */
export function demoSettings(kind: BusKind, ports: DemoPorts): Settings {
  if (kind === "profibus") return { tcp: ports.profibus, baud: DEMO_BAUD, slotTime: 5000, retries: 5 };
  return kind === "profinet" ? { tcp: ports.profinet } : { hosts: ports.hse };
}

/** The bus node's own check refuses a flag that is another bus's. */
export function statedSettings(options: BusOptions): Settings {
  const { serial, tcp, ethernet, hse, baud, masterAddress: address, slotTime, retries, joinRing } = options;
  const group = hse?.find(isGroup);
  const hosts = {
    hosts: hse?.filter((host) => host !== group),
    group,
    multicast: group === undefined ? undefined : true,
  };
  const flags = {
    serial,
    tcp,
    ethernet,
    baud,
    address,
    slotTime,
    retries,
    joinRing,
    interface: options.interface,
    ...hosts,
  };
  return {
    ...namedValues(options.setting ?? []),
    ...Object.fromEntries(Object.entries(flags).filter(([, value]) => value !== undefined)),
  };
}

/** Each value is JSON, or else text. */
export function namedValues(pairs: readonly string[]): Settings {
  return Object.fromEntries(
    pairs.map((pair) => {
      const [, name, text = ""] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
      if (name === undefined) throw new UsageError(`A setting is NAME=VALUE, got "${pair}".`);
      try {
        return [name, JSON.parse(text) as unknown];
      } catch {
        return [name, text];
      }
    }),
  );
}

/** On PROFIBUS a number; elsewhere a name, a MAC address or a host. */
export function stationOf(options: BusOptions, text: string, flag = "--station", max = 126): number | string {
  if (busKind(options) !== "profibus") return text;
  if (/^(\d+|0x[0-9a-f]+)$/i.test(text) && Number(text) <= max) return Number(text);
  throw new UsageError(`${flag} must be a whole number from 0 to ${max}, got "${text}".`);
}

/** One host is its own station. */
export function namedStation(options: BusOptions & { station?: string }): number | string {
  const { hse = [] } = options;
  const { station = hse.length === 1 && !isGroup(hse[0]!) ? hse[0] : undefined } = options;
  if (station === undefined) throw new UsageError("Name the device with --station.");
  return stationOf(options, station);
}
