import { concat, NO_BYTES, Reader, u32 } from "../../base/bytes";
import { FieldframeError, hasCode } from "../../base/errors";
import { blockIndices, decodeBlock, directoryShape, elementsOf, isBlockObject, type Block } from "../blocks/directory";
import { DIRECTORY_SEARCH } from "../conventions";
import { access, type EventNotification } from "../wire/fms";
import { Service } from "../wire/message";
import { takeTag } from "../wire/sm";
import type { Session } from "./session";

/** Header, index, subindex and invoke id. */
const WRITE_OVERHEAD = 24;

export interface BlockHints {
  /** Where the directory is said to be, and nowhere else. */
  stated?: number;
  /** Where it was last time. */
  likely?: number;
  /** For a device whose directory is not found. */
  blockIndices?: readonly number[];
}

/** An FMS connection to one VFD. */
export class Vfd {
  constructor(
    readonly session: Session,
    private readonly address: number,
    private readonly device: string,
  ) {}

  get maxValueLength(): number {
    return this.session.maxMessage - WRITE_OVERHEAD;
  }

  async read(index: number, subindex = 0): Promise<Uint8Array> {
    return (
      await this.session.call({
        ...access(index, subindex),
        address: this.address,
        what: `the read of ${objectText(index, subindex)}`,
      })
    ).body;
  }

  /** Gives nothing if the device refuses it. */
  readIfPresent(index: number): Promise<Uint8Array | undefined> {
    return this.read(index).catch(unlessRefused);
  }

  async write(index: number, subindex: number, value: Uint8Array): Promise<void> {
    await this.session.call(
      { ...access(index, subindex, value), address: this.address, what: `the write of ${objectText(index, subindex)}` },
      true,
    );
  }

  async identify(): Promise<{ vendor: string; model: string; revision: string }> {
    const { body } = await this.session.call({
      service: Service.fmsIdentify,
      address: this.address,
      body: NO_BYTES,
      what: "FMS Identify",
    });
    const reader = new Reader(body, "FMS Identify");
    return { vendor: takeTag(reader), model: takeTag(reader), revision: takeTag(reader) };
  }

  async acknowledge({ index, eventNumber }: EventNotification): Promise<void> {
    const body = concat(u32(index), u32(eventNumber));
    await this.session.call(
      { service: Service.acknowledge, address: this.address, body, what: "the acknowledgement" },
      true,
    );
  }

  abort(): void {
    this.session.abort(this.address);
  }

  /** No source tells how to ask for the directory's index, so unless it is stated, it is searched for. */
  async blocks({
    stated,
    likely,
    blockIndices: listed,
  }: BlockHints): Promise<{ blocks: Block[]; directoryIndex?: number }> {
    const { from, to } = DIRECTORY_SEARCH;
    const range = Array.from({ length: to - from + 1 }, (_, at) => from + at);
    for (const directoryIndex of stated === undefined ? new Set([likely ?? from, ...range]) : [stated]) {
      const blocks = await this.blocksAt(await this.directoryAt(directoryIndex));
      if (blocks) return { blocks, directoryIndex };
    }
    const blocks = await this.blocksAt(listed);
    if (blocks) return { blocks };
    const where = stated === undefined ? `indices ${from} to ${to}` : `index ${stated}`;
    const message = `${this.device} has no block directory at ${where}. Give the bus the setting directoryIndex, or the node its capability file.`;
    throw new FieldframeError("dtm.unsupported", message);
  }

  private async directoryAt(index: number): Promise<number[] | undefined> {
    const first = await this.readIfPresent(index);
    const shape = first && directoryShape(first);
    if (!shape) return undefined;
    const parts = [first];
    while (parts.length < shape.objects) parts.push((await this.readIfPresent(index + parts.length)) ?? NO_BYTES);
    return blockIndices(elementsOf(concat(...parts), shape.width));
  }

  private async blocksAt(indices: readonly number[] | undefined): Promise<Block[] | undefined> {
    const first = indices?.[0] === undefined ? undefined : await this.readIfPresent(indices[0]);
    if (!first || !isBlockObject(first)) return undefined;
    const blocks = [decodeBlock(indices![0]!, first)];
    for (const index of indices!.slice(1)) blocks.push(decodeBlock(index, await this.read(index)));
    return blocks;
  }
}

export function unlessRefused(error: unknown): undefined {
  if (hasCode(error, "station.refused")) return undefined;
  throw error;
}

export function objectText(index: number, subindex: number): string {
  return `index ${index}${subindex === 0 ? "" : `, subindex ${subindex}`}`;
}
