import { Reader } from "../../../src/base/bytes";
import { about, FieldframeError } from "../../../src/base/errors";
import type { DeviceAccess, ParameterInfo, Readings, Setting, WriteStep, WrittenValue } from "../index";
import type { Codec } from "./codecs";

/** Some of a device's parameters. */
export interface ParameterSource extends Pick<DeviceAccess, "describe" | "order" | "write"> {
  /** @param done Is told how many more of the ids have been dealt with. */
  read(ids: readonly string[], done: (count: number) => void): Promise<Readings>;
}

export interface Member {
  info: ParameterInfo;
  offset: number;
  codec: Codec;
  /** The record may end before this member. */
  optional?: boolean;
}

/** Bytes that are read and written as a whole. */
export interface DeviceRecord {
  /** Names the record in messages. */
  name: string;
  members: Member[];
  /** Gives nothing if the device lacks the record. */
  read(): Promise<Uint8Array | undefined>;
  write(bytes: Uint8Array, changed: readonly Member[]): Promise<void>;
}

export function infosOf(records: readonly DeviceRecord[], ids?: readonly string[]): ParameterInfo[] {
  const wanted = ids && new Set(ids);
  return records.flatMap(({ members }) => members.map(({ info }) => info)).filter(({ id }) => wanted?.has(id) ?? true);
}

/** Parameters that lie at fixed places in records. The records are given in the order in which they are safely written. */
export class RecordSource implements ParameterSource {
  private readonly last = new Map<DeviceRecord, Uint8Array | undefined>();
  private readonly byId = new Map<string, DeviceRecord>();

  constructor(private readonly records: readonly DeviceRecord[]) {
    for (const record of records) for (const { info } of record.members) this.byId.set(info.id, record);
  }

  describe(ids?: readonly string[]): Promise<ParameterInfo[]> {
    return Promise.resolve(infosOf(this.records, ids));
  }

  async read(ids: readonly string[], done?: (count: number) => void): Promise<Readings> {
    const readings: Readings = new Map();
    for (const [record, members] of this.grouped(ids)) {
      // What tells a device's identity does not change during a visit.
      const constant = this.last.has(record) && members.every(({ info }) => info.kind === "identification");
      const bytes = constant ? this.last.get(record) : await this.fetch(record);
      for (const { info, offset, codec } of members) {
        if (bytes && offset + codec.length <= bytes.length) {
          readings.set(info.id, codec.decode(bytes.subarray(offset, offset + codec.length)));
        }
      }
      done?.(members.length);
    }
    return readings;
  }

  order(changes: readonly WrittenValue[]): WriteStep[] {
    return [...this.grouped(changes.map(({ id }) => id)).values()].map((members) => ({
      ids: members.map(({ info }) => info.id),
    }));
  }

  async write(settings: ReadonlyMap<string, Setting>): Promise<void> {
    for (const [record, members] of this.grouped([...settings.keys()])) {
      const length = members.reduce((sum, { codec }) => sum + codec.length, 0);
      const whole =
        members.length === record.members.length &&
        !members.some(({ codec }) => codec.partial) &&
        (this.last.get(record)?.length ?? length) === length;
      // Every byte that was not asked for goes back as the device has it now.
      const old = whole ? new Uint8Array(length) : await this.fetch(record);
      if (!old) throw new FieldframeError("parameter.unknown", `The device does not have ${record.name}.`);
      const bytes = Uint8Array.from(old);
      for (const { info, offset, codec } of members)
        bytes.set(codec.encode(settings.get(info.id)!, bytes.subarray(offset, offset + codec.length)), offset);
      await record.write(bytes, members).catch((error: unknown) => {
        throw about(record.name, error);
      });
    }
  }

  private async fetch(record: DeviceRecord): Promise<Uint8Array | undefined> {
    const bytes = await record.read().catch((error: unknown) => {
      throw about(record.name, error);
    });
    const ends = record.members.map(({ offset, codec, optional }) => (optional ? 0 : offset + codec.length));
    if (bytes) new Reader(bytes, record.name).take(Math.max(...ends));
    this.last.set(record, bytes);
    return bytes;
  }

  private grouped(ids: readonly string[]): Map<DeviceRecord, Member[]> {
    const wanted = new Set(ids);
    const touched = new Set(ids.map((id) => this.byId.get(id)));
    const records = this.records.filter((record) => touched.has(record));
    return new Map(records.map((record) => [record, record.members.filter(({ info }) => wanted.has(info.id))]));
  }
}
