import { Reader } from "../../base/bytes";
import { takeTag } from "../wire/sm";
import { blockTypeOf, type BlockType } from "./parameters";

/** DS-64, with the index at which it was read. */
export interface Block {
  tag: string;
  type: BlockType | undefined;
  index: number;
  parameterCount: number;
  ddItem: number;
  profile: number;
  viewsIndex: number;
  view3Count: number;
  view4Count: number;
}

const [H1_LENGTH, HSE_LENGTH] = [62, 64];
const HEADER = 6;
const MAX_OBJECTS = 64;

export function isBlockObject({ length }: Uint8Array): boolean {
  return length === HSE_LENGTH || length === H1_LENGTH;
}

export function decodeBlock(index: number, bytes: Uint8Array): Block {
  const reader = new Reader(bytes, `The block object at index ${index}`);
  const tag = takeTag(reader);
  const [, ddItem, , profile] = [reader.u32(), reader.u32(), reader.u16(), reader.u16()];
  reader.take(10); // the profile's revision, execution time and period
  const [parameterCount] = [reader.u16(), reader.u16()];
  const viewsIndex = bytes.length === H1_LENGTH ? reader.u16() : reader.u32();
  const views = { viewsIndex, view3Count: reader.u8(), view4Count: reader.u8() };
  return { tag, type: blockTypeOf(profile, ddItem), index, parameterCount, ddItem, profile, ...views };
}

/** Gives nothing if the block has no such view. `which` counts from 1, and may be 0 where there is only one. */
export function viewIndex(
  { viewsIndex, view3Count, view4Count }: Block,
  view: number,
  which: number,
): number | undefined {
  const [before, count] = [
    [0, 1],
    [1, 1],
    [2, view3Count],
    [2 + view3Count, view4Count],
  ][view - 1] ?? [0, 0];
  const fits = which === 0 ? count === 1 : which <= count!;
  return fits && viewsIndex !== 0 ? viewsIndex + before! + Math.max(0, which - 1) : undefined;
}

export function elementsOf(bytes: Uint8Array, width: 2 | 4): number[] {
  const reader = new Reader(bytes, "The directory");
  return Array.from({ length: Math.floor(bytes.length / width) }, () => (width === 2 ? reader.u16() : reader.u32()));
}

/** How wide the elements of what may be a directory's first object are, and over how many objects it runs. */
export function directoryShape(bytes: Uint8Array): { width: 2 | 4; objects: number } | undefined {
  for (const width of [4, 2] as const) {
    const [, , objects = 0, entries = 0, first = 0, lists = 0] = elementsOf(bytes, width);
    const sound =
      objects >= 1 && objects <= MAX_OBJECTS && lists >= 1 && lists <= 16 && entries > lists && entries <= 0xffff;
    if (sound && first >= 1 && bytes.length % width === 0) return { width, objects };
  }
  return undefined;
}

/** A pointer may count elements from 1 or from 0, or entries after the header as on PROFIBUS PA. */
const POINTERS = [
  (pointer: number) => pointer - 1,
  (pointer: number) => HEADER + 2 * (pointer - 1),
  (pointer: number) => pointer,
];

/** The index of each block: the resource block, the transducer blocks, the function blocks. Nothing if no reading fits. */
export function blockIndices(elements: readonly number[]): number[] | undefined {
  const pairs = (start: number, count: number): [number, number][] | undefined => {
    if (start < HEADER || start % 2 === 1 || start + 2 * count > elements.length) return undefined;
    return Array.from({ length: count }, (_, at) => [elements[start + 2 * at]!, elements[start + 2 * at + 1]!]);
  };
  for (const position of POINTERS) {
    const references = pairs(position(elements[4]!), Math.min(elements[5]!, 3));
    const lists = references?.map(([pointer, count]) => (count === 0 ? [] : pairs(position(pointer), count)));
    // A block that can be instantiated, and has not been, has an entry of zeros.
    if (lists?.[0]?.length === 1 && lists.every(Boolean))
      return lists.flatMap((list) => list!.map(([index]) => index)).filter(Boolean);
  }
  return undefined;
}
