import { ApplicationDomain } from "../../../frame/sdk";
import type { Clock, ParameterInfo, Readings, RecordPlace, Setting, WriteStep, WrittenValue } from "../../../frame/sdk";
import { fromHex, toHex } from "../../../src/base/bytes";
import { readIfPresent, recordAddress, type RecordPort } from "./port";
import type { ParameterSource } from "./records";

export const RAW_ID = /^API0\.SLOT(0|[1-9]\d{0,2})\.INDEX(0|[1-9]\d{0,2})$/;

export type Place = RecordPlace;

/** How one bus names whole records, and reaches them. */
export interface RawRecords {
  infos(ids: readonly string[]): ParameterInfo[];
  /** Nothing if the device lacks it. */
  read(id: string): Promise<Uint8Array | undefined>;
  write(id: string, data: Uint8Array): Promise<void>;
}

export function placeOf(id: string): Place | undefined {
  const [slot = 255, index = 255] = RAW_ID.exec(id)?.slice(1).map(Number) ?? [];
  return slot < 255 && index < 255 ? { slot, index } : undefined;
}

export function rawInfo(id: string, label: string, applicationDomain: string, address: string): ParameterInfo {
  return {
    id,
    label,
    semanticId: id,
    applicationDomain,
    address,
    kind: "configuration",
    writable: true,
    dataType: "ARRAY of USINT",
  };
}

export function rawInfos(ids: readonly string[]): ParameterInfo[] {
  return ids.flatMap((id) => {
    const place = placeOf(id);
    return place
      ? rawInfo(
          id,
          `Slot ${place.slot}, index ${place.index}`,
          ApplicationDomain.DPV1,
          recordAddress(place.slot, place.index),
        )
      : [];
  });
}

export function dpv1Records(port: RecordPort, clock: Clock): RawRecords {
  return {
    infos: rawInfos,
    read: (id) => readIfPresent(clock, () => port.read(placeOf(id)!.slot, placeOf(id)!.index)),
    write: (id, data) => port.write(placeOf(id)!.slot, placeOf(id)!.index, data),
  };
}

/** Whole records, as a user names them: what a vendor keeps outside any profile. */
export class RawSource implements ParameterSource {
  constructor(
    private readonly records: RawRecords,
    private readonly listed: readonly string[],
    /** A record that a profile has named may be a command or a mode, and is reached by that name alone. */
    private readonly isTaken: (id: string) => Promise<boolean>,
  ) {}

  async describe(ids = this.listed): Promise<ParameterInfo[]> {
    const free: ParameterInfo[] = [];
    for (const info of this.records.infos(ids)) if (!(await this.isTaken(info.id))) free.push(info);
    return free;
  }

  async read(ids: readonly string[], done: (count: number) => void): Promise<Readings> {
    const readings: Readings = new Map();
    for (const id of ids) {
      const bytes = await this.records.read(id);
      if (bytes) readings.set(id, { value: toHex(bytes) });
      done(1);
    }
    return readings;
  }

  /** As the user has listed them, since only the user knows which depends on which. */
  order(changes: readonly WrittenValue[]): WriteStep[] {
    const rank = ({ id }: WrittenValue): number =>
      this.listed.includes(id) ? this.listed.indexOf(id) : this.listed.length;
    return changes.toSorted((a, b) => rank(a) - rank(b)).map(({ id }) => ({ ids: [id] }));
  }

  async write(settings: ReadonlyMap<string, Setting>): Promise<void> {
    for (const [id, { value }] of settings) await this.records.write(id, fromHex(String(value)));
  }
}
