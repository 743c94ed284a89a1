import { MS } from "../../base/clock";
import { measureTelegram, readTelegram, type Telegram } from "../fdl/telegram";
import { type Described, type Heading, Narrator, textOf } from "./words";

const KEPT = 4096;

export interface TraceQuery {
  /** Only those with a higher id. Without it, the latest. */
  after?: number;
  limit: number;
  station?: number;
  /** In lower case. */
  services?: string[];
}

export interface TracedTelegram extends Described {
  id: number;
  ageMs: number;
  bytes: Uint8Array;
}

export function isWanted({ source, destination, service }: Heading, stations?: number[], services?: string[]): boolean {
  const there = stations?.some((station) => station === source || station === destination) ?? true;
  return there && (services?.includes(service.toLowerCase()) ?? true);
}

/** The line's latest telegrams. They are only kept, and decoded when somebody asks. */
export class Trace {
  private readonly telegrams = new Array<Uint8Array>(KEPT);
  private readonly times = new Float64Array(KEPT);
  private lastId = 0;

  add(bytes: Uint8Array, nowUs: number): void {
    const at = ++this.lastId % KEPT;
    this.telegrams[at] = bytes;
    this.times[at] = nowUs;
  }

  /** `last` is the id up to which it has looked. */
  read({ after, limit, station, services }: TraceQuery, nowUs: number): { items: TracedTelegram[]; last: number } {
    const narrator = new Narrator();
    const stations = station === undefined ? undefined : [station];
    const found: { id: number; heading: Heading; telegram: Telegram | undefined }[] = [];
    // An id that lies ahead is one of an earlier line process.
    const latest = (stations ?? services) ? 0 : this.lastId - limit;
    const seen = after === undefined ? latest : after > this.lastId ? 0 : after;
    let last = this.lastId;
    // One more is looked at, as it may be the request for the first reply.
    for (let id = Math.max(1, this.lastId - KEPT + 1, seen); id <= last; id++) {
      const bytes = this.telegrams[id % KEPT]!;
      const telegram = measureTelegram(bytes, 0) === bytes.length ? readTelegram(bytes) : undefined;
      const heading = narrator.heading(telegram, bytes.length);
      if (id === seen || !isWanted(heading, stations, services)) continue;
      if (found.push({ id, heading, telegram }) === limit && after !== undefined) last = id;
    }
    // This runs beside the bus, so only those that are given are put into words.
    const items = found.slice(-limit).map(({ id, heading, telegram }) => {
      const bytes = this.telegrams[id % KEPT]!;
      return {
        id,
        ageMs: (nowUs - this.times[id % KEPT]!) / MS,
        ...heading,
        text: textOf(heading, telegram, bytes.length),
        bytes,
      };
    });
    return { items, last };
  }
}
