import { FieldframeError, whole, type TransactionRequest } from "../../../frame/sdk";
import { quoted } from "../../../src/base/nearest";
import { viewIndex, type Block } from "../../../src/hse/blocks/directory";

type Finder = (blocks: () => Promise<Block[]>) => Promise<[index: number, subindex: number]>;

/** Checks a request, and gives the way to the object that it names. Without a block, its index is the dictionary's own. */
export function objectFinder({ service, blockTag, slot, ...request }: TransactionRequest): Finder {
  const index = whole(request.index, "index", 0xffff_ffff);
  const subindex = whole(request.subindex ?? request.subslot ?? 0, "subindex", 0xffff_ffff);
  const view = service === "ReadView";
  if (blockTag === undefined && slot === undefined && !view) return () => Promise.resolve([index, subindex]);
  if (blockTag === undefined) whole(slot, "slot, which is the block's position,", 0xffff);
  const unknown = (message: string, argument: string): FieldframeError =>
    new FieldframeError("parameter.unknown", message, { argument, sent: false });
  return async (read) => {
    const blocks = await read();
    const [block, twin] =
      blockTag === undefined ? [blocks[slot!]] : blocks.filter(({ tag }) => tag === blockTag.trim());
    if (twin)
      throw new FieldframeError(
        "station.ambiguous",
        `Several blocks have the tag "${blockTag!}". Name one by its position, as slot.`,
        { sent: false },
      );
    if (!block)
      throw unknown(
        `There is no block ${JSON.stringify(blockTag?.slice(0, 40) ?? slot)}. There are ${quoted(blocks.map(({ tag }) => tag))}.`,
        "blockTag",
      );
    const found = view
      ? viewIndex(block, index, subindex)
      : index < block.parameterCount
        ? block.index + index
        : undefined;
    if (found !== undefined) return [found, view ? 0 : subindex];
    if (view)
      throw unknown(
        `"${block.tag}" has no view ${index} with subindex ${subindex}. It has ${block.view3Count} of VIEW_3, and ${block.view4Count} of VIEW_4.`,
        "view",
      );
    // Beyond its last parameter lies the next block.
    throw unknown(
      `"${block.tag}" has the relative indices 0 to ${block.parameterCount - 1}, and not ${index}.`,
      "index",
    );
  };
}
