import { spacedHex } from "../../../src/base/bytes";
import { about, FieldframeError } from "../../../src/base/errors";
import {
  BlockObjectType,
  decodeBlockObject,
  FUNCTION_BLOCK_CLASSES,
  type BlockObject,
} from "../../../src/profibus/pa/block";
import { decodeDirectoryHeader, DIRECTORY_SLOT, readDirectory } from "../../../src/profibus/pa/directory";
import type { BlockAddress, Directory, ReadRecord } from "../../../src/profibus/pa/directory";
import { BLOCKS, type BlockType } from "./blocks";

/** Where a device has its blocks. This is stored with each snapshot. */
export interface Block {
  /** Such as `AnalogInputFB.1`: each type counts from 1, in the order of the directory. */
  name: string;
  /** The block's address, once a device has told it. */
  at?: BlockAddress;
}

const INDICES_PER_SLOT = 255;
/** Their blocks are laid out otherwise. */
const OTHER_PROFILES = [2, 4];

export function typeOf({ name }: Block): BlockType {
  return name.split(".")[0] as BlockType;
}

/** The block that an id names, whether or not a device has it. */
export function blockNameOf(id: string): string | undefined {
  const [name, type = ""] = /^(\w+)\.[1-9]\d{0,2}(?=\.|$)/.exec(id) ?? [];
  return Object.hasOwn(BLOCKS, type) ? name : undefined;
}

export function numbered(types: readonly BlockType[]): string[] {
  return types.map((type, at) => `${type}.${types.slice(0, at + 1).filter((other) => other === type).length}`);
}

export function position({ slot, index }: Pick<BlockAddress, "slot" | "index">): number {
  return slot * INDICES_PER_SLOT + index;
}

export async function discover(read: ReadRecord): Promise<Block[]> {
  const record = await read(DIRECTORY_SLOT, 0).catch((error: unknown) => {
    throw about("The PA directory", error);
  });
  const header = decodeDirectoryHeader(record);
  if (!header) {
    throw new FieldframeError("wire.malformed", `Slot 1, index 0 holds no PA directory header (${spacedHex(record)}).`);
  }
  const directory = await readDirectory(read, header);
  const listed = (Object.keys(directory) as (keyof Directory)[]).flatMap((list) =>
    directory[list].map((at) => ({ list, at })),
  );
  const types: BlockType[] = [];
  for (const { list, at } of listed) {
    const place = `The ${list} block that the PA directory lists at slot ${at.slot}, index ${at.index}`;
    try {
      const bytes = await read(at.slot, at.index);
      types.push(blockType(list, decodeBlockObject(bytes), bytes));
    } catch (error) {
      throw about(place, error);
    }
  }
  // No block reaches into the next, whatever it claims: a write there would hit another parameter.
  const starts = listed.map(({ at }) => position(at));
  return numbered(types).map((name, number) => {
    const { at } = listed[number]!;
    const room = Math.min(...starts.map((start) => start - position(at)).filter((gap) => gap > 0));
    return { name, at: { ...at, parameterCount: Math.min(at.parameterCount, room) } };
  });
}

function blockType(list: keyof Directory, object: BlockObject, bytes: Uint8Array): BlockType {
  if (object.blockObject !== BlockObjectType[list]) {
    throw new FieldframeError(
      "wire.malformed",
      `Its BLOCK_OBJECT is not that of a ${list} block (${spacedHex(bytes)}).`,
    );
  }
  const major = object.profileRevision >> 8;
  if (list === "physical" && OTHER_PROFILES.includes(major)) {
    throw new FieldframeError(
      "dtm.unsupported",
      `It is of profile ${major}, and profibus-pa knows profile 3. Use profibus-gsd.`,
    );
  }
  if (list !== "function") return list === "physical" ? "PhysicalBlock" : "TransducerBlock";
  const known = Object.entries(FUNCTION_BLOCK_CLASSES).find(
    ([, [parentClass, own]]) => parentClass === object.parentClass && own === object.class,
  );
  return (known?.[0] as BlockType | undefined) ?? "FunctionBlock";
}
