import { Reader } from "../../base/bytes";
import { takeIm0, type Im0 } from "../../profibus/dpv1/im";
import { takeBlock, takeBlocks, type Block } from "../rpc/blocks";
import { RecordBlock } from "./indices";

export interface RealSubmodule {
  api: number;
  slot: number;
  moduleIdent: number;
  subslot: number;
  submoduleIdent: number;
}

export function blocksOf(record: Uint8Array, what: string, type: number): Block[] {
  return takeBlocks(new Reader(record, what)).filter((block) => block.type === type);
}

/** A count, and so many of something. */
export function counted<T>(count: number, take: () => T): T[] {
  const items: T[] = [];
  while (items.length < count) items.push(take());
  return items;
}

function takeSlots(reader: Reader, api: number): RealSubmodule[] {
  return counted(reader.u16(), () => {
    const module = { api, slot: reader.u16(), moduleIdent: reader.u32() };
    return counted(reader.u16(), () => ({ ...module, subslot: reader.u16(), submoduleIdent: reader.u32() }));
  }).flat();
}

function takeApis(reader: Reader): RealSubmodule[] {
  return counted(reader.u16(), () => takeSlots(reader, reader.u32())).flat();
}

export function decodeApis(record: Uint8Array): number[] {
  return blocksOf(record, "APIData", RecordBlock.apiData).flatMap(({ reader }) =>
    counted(reader.u16(), () => reader.u32()),
  );
}

/** Version 1.0 has no level for the API. */
export function decodeRealIdentification(record: Uint8Array, api: number): RealSubmodule[] {
  return blocksOf(record, "RealIdentificationData", RecordBlock.realIdentification).flatMap(({ versionLow, reader }) =>
    versionLow === 0 ? takeSlots(reader, api) : takeApis(reader),
  );
}

/** The submodule whose I&M is the device's. */
export function decodeImFilter(record: Uint8Array): RealSubmodule | undefined {
  return blocksOf(record, "I&M0FilterData", RecordBlock.imDevice).flatMap(({ reader }) => takeApis(reader))[0];
}

export function decodeIm0(record: Uint8Array): Im0 {
  const { type, reader } = takeBlock(new Reader(record, "I&M0"));
  if (type !== RecordBlock.im0) throw reader.malformed("it is no I&M0");
  return takeIm0(reader);
}

export function countConnections(record: Uint8Array): number {
  return blocksOf(record, "ARData", RecordBlock.arData).reduce((sum, { reader }) => sum + reader.u16(), 0);
}
