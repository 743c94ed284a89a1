import * as v from "valibot";
import type { MailboxPlace } from "../../../frame/sdk";
import type { parseSettings } from "../../../frame/sdk/toolkit/settings";
import { integer, oneOf } from "../../../src/base/validate";
import { UNASSIGNED_ADDRESS } from "../../../src/profibus/address";
import type { RecordPlace } from "../../../src/profinet/rpc/blocks";

export const PROXY_SETTINGS = {
  mapping: v.optional(oneOf(["slotPerStation", "devicePerStation"]), "slotPerStation"),
  segment: v.optional(integer(0, 255), 1),
  slotsPerSegment: v.optional(integer(1, 127), 50),
  slotOffset: v.optional(integer(0, 0x7000), 0),
  subslotOffset: v.optional(integer(0, 0x7000), 1),
  api: v.optional(integer(0, 0xffff_ffff), 0),
};

export type ProxySettings = ReturnType<typeof parseSettings<typeof PROXY_SETTINGS>>;

function firstSlot({ segment, slotsPerSegment, slotOffset }: ProxySettings): number {
  return slotOffset + segment * slotsPerSegment;
}

/** A higher address would be a slot of the next segment, and so another device. */
export function highestAddress({ mapping, slotsPerSegment }: ProxySettings): number {
  return mapping === "slotPerStation" ? slotsPerSegment - 1 : UNASSIGNED_ADDRESS;
}

/** An index keeps its number. */
export function toProfinet(settings: ProxySettings, address: number, slot: number, index: number): RecordPlace {
  const { mapping, subslotOffset, api } = settings;
  return mapping === "slotPerStation"
    ? { api, slot: firstSlot(settings) + address, subslot: slot + subslotOffset, index }
    : { api, slot, subslot: 1, index };
}

/** The station, where the mapping tells it, and its slot. */
export function toProfibus(
  settings: ProxySettings,
  { api, slot, subslot = 1 }: MailboxPlace,
): { address?: number; slot: number } | undefined {
  if (api !== settings.api) return undefined;
  if (settings.mapping === "devicePerStation") return subslot === 1 ? { slot } : undefined;
  return subslot < settings.subslotOffset
    ? undefined
    : { address: slot - firstSlot(settings), slot: subslot - settings.subslotOffset };
}
