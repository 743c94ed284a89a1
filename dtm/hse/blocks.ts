import type { HseBlock } from "../../frame/sdk";

/** A block, with the name that its parameters' ids start with. This is stored with each snapshot. */
export interface NamedBlock extends HseBlock {
  name: string;
}

/** A block without a tag of its own is named by its position. */
export function namedBlocks(blocks: readonly HseBlock[]): NamedBlock[] {
  const isOwn = (tag: string): boolean =>
    !/^(BLOCK\d+)?$/.test(tag) && blocks.filter((other) => other.tag === tag).length === 1;
  return blocks.map((block, position) => ({ ...block, name: isOwn(block.tag) ? block.tag : `BLOCK${position}` }));
}
