import { ApplicationDomain } from "../../../frame/sdk";
import type { Clock, ParameterInfo, Readings, Setting, WriteStep, WrittenValue } from "../../../frame/sdk";
import { fromHex, toHex } from "../../../src/base/bytes";
import { readIfPresent, recordAddress, type RecordPort } from "./port";
import type { ParameterSource } from "./records";

export const RAW_ID = /^API0\.SLOT(0|[1-9]\d{0,2})\.INDEX(0|[1-9]\d{0,2})$/;

export interface Place {
  slot: number;
  index: number;
}

export function placeOf(id: string): Place | undefined {
  const [slot = 255, index = 255] = RAW_ID.exec(id)?.slice(1).map(Number) ?? [];
  return slot < 255 && index < 255 ? { slot, index } : undefined;
}

export function rawInfos(ids: readonly string[]): ParameterInfo[] {
  return ids.flatMap((id): ParameterInfo[] => {
    const place = placeOf(id);
    if (!place) return [];
    const { slot, index } = place;
    const where = { semanticId: id, applicationDomain: ApplicationDomain.DPV1, address: recordAddress(slot, index) };
    return [
      {
        id,
        label: `Slot ${slot}, index ${index}`,
        ...where,
        kind: "configuration",
        writable: true,
        dataType: "ARRAY of USINT",
      },
    ];
  });
}

/** Whole records, as a user names them: what a vendor keeps outside any profile. */
export class RawSource implements ParameterSource {
  constructor(
    private readonly port: RecordPort,
    private readonly clock: Clock,
    private readonly listed: readonly string[],
    /** A record that a profile has named may be a command or a mode, and is reached by that name alone. */
    private readonly isTaken: (place: Place) => Promise<boolean>,
  ) {}

  async describe(ids = this.listed): Promise<ParameterInfo[]> {
    const free: ParameterInfo[] = [];
    for (const info of rawInfos(ids)) if (!(await this.isTaken(placeOf(info.id)!))) free.push(info);
    return free;
  }

  async read(ids: readonly string[], done: (count: number) => void): Promise<Readings> {
    const readings: Readings = new Map();
    for (const id of ids) {
      const { slot, index } = placeOf(id)!;
      const bytes = await readIfPresent(this.clock, () => this.port.read(slot, index));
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
    for (const [id, { value }] of settings) {
      const { slot, index } = placeOf(id)!;
      await this.port.write(slot, index, fromHex(String(value)));
    }
  }
}
