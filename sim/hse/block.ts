import { asBuffer, concat, u16, u32 } from "../../src/base/bytes";
import { MEMBER_LENGTHS, Mode, PROFILES, rowsOf, type BlockType, type Row } from "../../src/hse/blocks/parameters";
import { USUAL } from "../../src/hse/conventions";
import { tagField } from "../../src/hse/wire/sm";
import { float } from "../signal";

/** Data, or an error as `class.code.additional`. */
export type Outcome = Uint8Array | string;

export const NO_OBJECT = "6.7";
const [TYPE_CONFLICT, NO_MEMBERS] = ["6.8", "6.10"];
const { exceedsLimits, parameterCheck, wrongMode, neverWritable } = USUAL.refusals;
const TRANSDUCER: [number, number] = [0x8001, 0x0002_0001];
const VIEWS_OFFSET = 80;

/** The relative indices in VIEW_1 to VIEW_4. */
// prettier-ignore
const VIEWS: Record<BlockType | "other", string[]> = {
  Resource: ["1,5-7,25,28,37", "1,14,18,20,23,24,26,27,32-34", "1,5-7,25,28,37", "1,3,4,10-13,15,17,19,21,22,31,38,39,41"],
  AI: ["1,5-8,19,22", "1,10-12", "1,5-8,19,22", "1,3,4,13-18,23-32"],
  AO: ["1,5-9,16,17", "1,11-13,20,21", "1,5-9,16,17,25,26,28", "1,3,4,14,15,18,19,22-24,27"],
  PID: ["1,5-9,18,38,39,45", "1,10-12,17,21,22,28,29", "1,5-9,15,18,27,31-33,35,36,38-40,45", "1,3,4,13,14,16,19,20,23-26,30,34,37,41,42,46-59"],
  other: ["1,5,6", "1", "1,5,6", "1,3,4"],
};
const OUT_OF_SERVICE_ONLY = /^(CHANNEL|L_TYPE|.*_OPTS)$/;
const NOT_IN_AUTO = /^(OUT|.*_SCALE)$/;
/** By type, the members that a host may write, where that is not all. */
const WRITABLE: Partial<Record<Row[1], number[]>> = { mode: [1, 3, 4], alarmSummary: [4], simulate: [1, 2, 5] };

/** A block's parameters as bytes, and the rules for writing them. */
export class SimulatedBlock {
  readonly rows: readonly Row[];
  private readonly values: Buffer[];

  constructor(
    readonly type: BlockType | undefined,
    readonly tag: string,
    readonly index: number,
  ) {
    const [profile, ddItem] = type ? PROFILES[type][0]! : TRANSDUCER;
    this.rows = rowsOf(type);
    this.values = this.rows.map(([, own]) => Buffer.alloc(lengthOf(MEMBER_LENGTHS[own]), own === "text" ? " " : 0));
    const identity = concat(tagField(tag), u32(0), u32(ddItem), u16(1), u16(profile), u16(0x0101));
    this.set(
      "BLOCK_OBJECT",
      concat(identity, u32(960), u32(32_000), u16(this.rows.length), u16(0), u32(index + VIEWS_OFFSET), [1, 1]),
    );
    const permitted =
      Mode.outOfService |
      Mode.auto |
      (type && type !== "Resource" ? Mode.manual : 0) |
      (type === "AO" || type === "PID" ? Mode.cascade : 0);
    this.set("MODE_BLK", [Mode.auto, Mode.auto, permitted, Mode.auto]);
  }

  get mode(): number {
    return this.get("MODE_BLK")[1]!;
  }

  relativeOf(name: string): number {
    return this.rows.findIndex(([own]) => own === name);
  }

  get(name: string): Buffer {
    return this.values[this.relativeOf(name)]!;
  }

  set(name: string, bytes: Uint8Array | number[]): void {
    this.get(name).set(bytes);
  }

  /** A float, or the value of one with a status. */
  number(name: string): number {
    return this.get(name).readFloatBE(this.get(name).length - 4);
  }

  setValue(name: string, status: number, value: number): void {
    this.set(name, concat([status], float(value)));
  }

  read(relative: number, subindex: number): Outcome {
    const view = VIEWS[this.type ?? "other"][relative - VIEWS_OFFSET];
    if (view !== undefined) return concat(...view.split(",").flatMap((run) => this.run(run)));
    const place = this.place(relative, subindex);
    return typeof place === "string" ? place : Uint8Array.from(place);
  }

  /** Gives the error, if any. */
  write(relative: number, subindex: number, data: Uint8Array): string | undefined {
    const place = this.place(relative, subindex);
    if (typeof place === "string") return place;
    const [name, type, use] = this.rows[relative]!;
    if (use === "constant" || use === "dynamic" || (subindex > 0 && WRITABLE[type]?.includes(subindex) === false))
      return neverWritable;
    if (data.length !== place.length) return TYPE_CONFLICT;
    const needed = OUT_OF_SERVICE_ONLY.test(name)
      ? Mode.outOfService
      : NOT_IN_AUTO.test(name)
        ? Mode.outOfService | Mode.manual
        : 0xff;
    if (!(this.mode & needed)) return wrongMode;
    const value = this.values[relative]!;
    const old = Buffer.from(value);
    place.set(data);
    const fault = check(name, type, value);
    if (fault !== undefined) {
      value.set(old);
      return fault;
    }
    // The highest mode of the target is the one that it takes.
    if (type === "mode") value[1] = value[0]! & Mode.outOfService || 1 << (31 - Math.clz32(value[0]!));
    if (use === "static" && !(type === "mode" && subindex === 1))
      this.set("ST_REV", u16(this.get("ST_REV").readUInt16BE() + 1));
    return undefined;
  }

  private run(text: string): Buffer[] {
    const [from = 0, to = from] = text.split("-").map(Number);
    return this.values.slice(from, to + 1);
  }

  private place(relative: number, subindex: number): Buffer | string {
    const [value, row] = [this.values[relative], this.rows[relative]];
    if (!value || subindex === 0) return value ?? NO_OBJECT;
    const lengths: readonly number[] = MEMBER_LENGTHS[row![1]];
    if (lengths.length === 1 || subindex > lengths.length) return NO_MEMBERS;
    return value.subarray(lengthOf(lengths.slice(0, subindex - 1)), lengthOf(lengths.slice(0, subindex)));
  }
}

function lengthOf(lengths: readonly number[]): number {
  return lengths.reduce((sum, length) => sum + length, 0);
}

function check(name: string, type: Row[1], value: Uint8Array): string | undefined {
  if (type === "mode") return value[0] === 0 || value[0]! & ~value[2]! ? parameterCheck : undefined;
  if (type === "scale")
    return asBuffer(value).readFloatBE(0) === asBuffer(value).readFloatBE(4) ? parameterCheck : undefined;
  if (type === "float") return /TIME$/.test(name) && !(asBuffer(value).readFloatBE() >= 0) ? exceedsLimits : undefined;
  return (name.endsWith("_PRI") && value[0]! > 15) || (name === "L_TYPE" && value[0]! > 3) ? exceedsLimits : undefined;
}
