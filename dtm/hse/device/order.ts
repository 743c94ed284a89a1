import type { WriteStep, WrittenValue } from "../../../frame/sdk";
import { WriteLock } from "../../../src/hse/blocks/parameters";
import type { BlockParameter } from "./members";

/** Others take their meaning from these. */
const EARLY = /^(CHANNEL|.*_SCALE)$/;
const LIMIT = /(HI|LO)_LIM$/;
/** These parameters are written after the blocks are back in their modes. A lock ends all writing. */
const LAST = [/\.MODE_BLK\.TARGET$/, /\.RESTART$/, /\.WRITE_LOCK$/];

/**
 * Block by block: channels and scales, then the rest. Limits that rise go from the top and those that fall from the
 * bottom, so that they are in order at every moment. A scale is one step; each other member is one of its own.
 */
export function safeOrder(parameters: readonly BlockParameter[], changes: readonly WrittenValue[]): WriteStep[] {
  const byId = new Map(changes.map((change) => [change.id, change]));
  const blocks = [...new Set(parameters.map(({ block }) => block))];
  const steps = parameters.flatMap(({ block, name, type, relative, members }) => {
    const own = members.flatMap(({ info }) => byId.get(info.id) ?? []);
    return (type === "scale" && own.length > 0 ? [own] : own.map((change) => [change])).map((together) => {
      const { id, from, to } = together[0]!;
      const first = name === "WRITE_LOCK" && to === WriteLock.open;
      const late = first ? -1 : LAST.findIndex((pattern) => pattern.test(id));
      const configures = members.some(({ info }) => info.id === id && info.kind === "configuration");
      const limit = Number(to) > Number(from) ? 100 + relative : 300 - relative;
      const within = EARLY.test(name) ? 0 : !configures ? 400 : LIMIT.test(name) ? limit : 1;
      return {
        rank: late >= 0 ? 1e9 + late : 1000 * blocks.indexOf(block) + within,
        step: { ids: together.map((change) => change.id), first, last: late >= 0 },
      };
    });
  });
  return steps.sort((a, b) => a.rank - b.rank).map(({ step }) => step);
}
