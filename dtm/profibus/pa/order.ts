import type { WriteStep, WrittenValue } from "../../../frame/sdk";
import { LIMITS, WRITE_LOCKED, WRITE_OPEN } from "./blocks";
import type { BlockParameter } from "./records";

/** These are written once the modes are back, since a new ident number may restart the device and a lock ends all writing. */
const LAST = ["TARGET_MODE", "IDENT_NUMBER_SELECTOR", "FACTORY_RESET", "WRITE_LOCKING"];

/**
 * Block by block: channels, scales and units, then the rest. Limits that rise go from the top and those that fall from
 * the bottom, so that they are in order at every moment.
 */
export function safeOrder(parameters: readonly BlockParameter[], changes: readonly WrittenValue[]): WriteStep[] {
  const byId = new Map(changes.map((change) => [change.id, change]));
  const blocks = [...new Set(parameters.map(({ block }) => block))];
  const steps = parameters.flatMap(({ block, name, early, members }) => {
    const own = members.flatMap(({ info }) => byId.get(info.id) ?? []);
    const [change] = own;
    if (!change) return [];
    const first = name === "WRITE_LOCKING" && unlocks(change);
    const last = !first && LAST.includes(name);
    const limit = LIMITS.indexOf(name);
    const rising = Number(change.to) > Number(change.from);
    const afterLimits = members[0]!.info.kind !== "configuration";
    const within = early ? 0 : afterLimits ? 20 : limit < 0 ? 1 : rising ? 2 + limit : 19 - limit;
    const rank = last ? 1e6 + LAST.indexOf(name) : 100 * blocks.indexOf(block) + within;
    return [{ rank, step: { ids: own.map(({ id }) => id), first, last } }];
  });
  return steps.sort((a, b) => a.rank - b.rank).map(({ step }) => step);
}

/** Vendors have values of their own between the profile's two. */
export function unlocks({ from, to }: WrittenValue): boolean {
  return to === WRITE_OPEN || (from === WRITE_LOCKED && to !== WRITE_LOCKED);
}
