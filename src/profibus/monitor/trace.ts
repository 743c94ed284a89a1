import { MS } from "../../base/clock";
import { measureTelegram, readTelegram } from "../fdl/telegram";
import { type Described, Narrator } from "./words";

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

export function isWanted(
  { source, destination, service }: Described,
  stations?: number[],
  services?: string[],
): boolean {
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
    const items: TracedTelegram[] = [];
    // An id that lies ahead is one of an earlier line process.
    const seen = after === undefined || after > this.lastId ? 0 : after;
    // One more is described, as it may be the request for the first reply.
    for (let id = Math.max(1, this.lastId - KEPT + 1, seen); id <= this.lastId; id++) {
      const bytes = this.telegrams[id % KEPT]!;
      const sound = measureTelegram(bytes, 0) === bytes.length;
      const described = narrator.describe(sound ? readTelegram(bytes) : undefined, bytes.length);
      if (id === seen || !isWanted(described, station === undefined ? undefined : [station], services)) continue;
      items.push({ id, ageMs: (nowUs - this.times[id % KEPT]!) / MS, ...described, bytes });
      if (after !== undefined && items.length === limit) return { items, last: id };
    }
    return { items: items.slice(-limit), last: this.lastId };
  }
}
