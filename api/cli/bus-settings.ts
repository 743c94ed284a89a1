// Turns what a bus command was given into the settings of its bus node, and into stations.
import { isDeepStrictEqual } from "node:util";
import type { DtmDefinition, Settings } from "../../frame/sdk";
import { BUS_ACCESS, type BusAccess } from "../../schemas/edge";
import { FieldframeError, messageOf } from "../../src/base/errors";
import { portUsage, settingOf, type BusChoice } from "./bus-flags";
import { listed, withoutRepeats } from "./options";
import { UsageError, type OutputOptions } from "./output";

export interface BusOptions extends OutputOptions {
  chosen: BusChoice;
  demo?: boolean;
  /** Further settings of the bus node, as `NAME=VALUE`. */
  setting?: string[];
  gsd?: string[];
  dtm?: string[];
}

/** What the audit trail calls the port. The demo has none, and a bus without port flags goes by its name. */
export function namedPort({ chosen, demo, setting = [] }: BusOptions): string | undefined {
  const { kind, all, port } = chosen;
  if (demo || port !== undefined) return port;
  if (kind.ports.length === 0) return kind.name;
  const stated = namedValues(setting, "--setting");
  const bySetting = kind.ports.map((flag) => stated[settingOf(flag)]).find((value) => value !== undefined);
  if (bySetting === undefined) throw new UsageError(`Name the bus: ${portUsage(all, "--demo")}.`);
  return typeof bySetting === "string" ? bySetting : JSON.stringify(bySetting);
}

/** The bus node's own check refuses a flag that is another bus's. */
export function statedSettings({ chosen, setting = [] }: BusOptions): Settings {
  const fromFlags = asUsage(() => chosen.kind.settings(chosen.flags));
  return withSettings(namedValues(setting, "--setting"), fromFlags);
}

/** Refuses a `--setting` that one of the other flags would replace. */
export function withSettings(stated: Settings, fromFlags: Settings): Settings {
  const given = Object.entries(fromFlags).filter(([, value]) => value !== undefined);
  const clash = given.find(([name, value]) => Object.hasOwn(stated, name) && !isDeepStrictEqual(stated[name], value));
  if (!clash) return { ...stated, ...Object.fromEntries(given) };
  const [name, value] = clash;
  throw new UsageError(
    `--setting gives ${name} as ${JSON.stringify(stated[name])}, and another flag as ${JSON.stringify(value)}. Give one of them.`,
  );
}

/** The lower of the stated `access` and of what the command needs. A command that is to write cannot do with less. */
export function cappedAccess({ access: stated }: Settings, need: "read" | "write"): BusAccess {
  const cap = BUS_ACCESS.find((access) => access === (stated ?? need));
  if (!cap) throw new UsageError(`The setting access is ${listed(BUS_ACCESS, "or")}, got ${JSON.stringify(stated)}.`);
  if (need === "read") return cap === "write" ? need : cap;
  if (cap === "write") return cap;
  throw new FieldframeError(
    "access.denied",
    `This command writes, and --setting says access=${cap}. Nothing was sent.`,
  );
}

/** A bus that has no setting `access` gets none. It cannot then be kept from sending, so `listen` is refused. */
export function withAccess(definition: DtmDefinition, { access: _, ...rest }: Settings, access: BusAccess): Settings {
  const shown = (settings: Settings): Settings | undefined => {
    try {
      return definition.present(definition.initNew({ settings }, undefined).dataSet).settings ?? {};
    } catch {
      return undefined;
    }
  };
  const capped = { ...rest, access };
  const without = shown(rest);
  // Settings that are refused either way go to the node, whose refusal says why.
  if (!without || "access" in without || shown(capped)?.access === access) return capped;
  if (access !== "listen") return rest;
  throw new FieldframeError(
    "access.denied",
    `"${definition.info.id}" has no setting access, so it cannot only listen.`,
  );
}

/** Each value is JSON, or else text. */
export function namedValues(pairs: readonly string[], flag: string): Settings {
  const entries = pairs.map((pair): [string, unknown] => {
    const [, name, text = ""] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (name === undefined) throw new UsageError(`A setting is NAME=VALUE, got "${pair}".`);
    try {
      return [name, JSON.parse(text)];
    } catch {
      return [name, text];
    }
  });
  return Object.fromEntries(withoutRepeats(entries, flag));
}

/** Calls a method of a bus's registration, which throws a plain error for wrong use. */
export function asUsage<T>(call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw error instanceof FieldframeError ? error : new UsageError(messageOf(error));
  }
}

export function stationOf({ chosen }: BusOptions, text: string, flag = "--station"): number | string {
  return asUsage(() => chosen.kind.station(text, flag));
}

/** The station of `--station`, or the one that the port names. */
export function statedStation(options: BusOptions & { station?: string }): number | string | undefined {
  const { chosen, station } = options;
  return station === undefined ? chosen.kind.onlyStation?.(chosen.flags) : stationOf(options, station);
}

export function namedStation(options: BusOptions & { station?: string }): number | string {
  const station = statedStation(options);
  if (station === undefined) throw new UsageError("Name the device with --station.");
  return station;
}
