import { isDeepStrictEqual } from "node:util";
import { BUS_ACCESS, type BusAccess, type DtmDefinition } from "../sdk";

/** A bus node's setting `access`. A plug-in may have none. */
export function accessOf(definition: DtmDefinition, dataSet: unknown): BusAccess | undefined {
  const { access } = definition.present(dataSet).settings ?? {};
  return BUS_ACCESS.find((known) => known === access);
}

export function allows(access: BusAccess, needed: BusAccess): boolean {
  return BUS_ACCESS.indexOf(access) >= BUS_ACCESS.indexOf(needed);
}

/** What a new data set means for the requests that are under way through a node. */
export interface SettingsChange {
  /** The new `access`, if it is lower than the old one. */
  lowered: BusAccess | undefined;
  /** Another setting has changed, so an address may now lead to another device. */
  redirected: boolean;
}

export function settingsChange(definition: DtmDefinition, before: unknown, after: unknown): SettingsChange {
  const [from, to] = [accessOf(definition, before), accessOf(definition, after)];
  // A bus may keep its port in a part of its data that it does not show as settings.
  const whole = from === to && definition.info.category === "communication";
  const others = (dataSet: unknown): unknown =>
    whole ? dataSet : { ...definition.present(dataSet).settings, access: undefined };
  return {
    lowered: to && !allows(to, from ?? "write") ? to : undefined,
    redirected: !isDeepStrictEqual(others(before), others(after)),
  };
}
