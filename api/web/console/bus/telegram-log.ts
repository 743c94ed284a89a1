import { type Query, request } from "../api/http";
import type { Telegrams, TelegramView } from "../api/types";

export const SHOWN = 200;
/** The service keeps so many. */
const BACKLOG = 4096;

export interface TelegramLog {
  items: TelegramView[];
  cursor: string;
  /** Some have passed between two looks, and may be lacking between the items. */
  gaps: boolean;
}

/** Adds what has come since. A line that is faster than the view is followed by jumping to its latest telegrams. */
export async function follow(path: string, filter: Query, last: TelegramLog | undefined): Promise<TelegramLog> {
  const read = (cursor?: string): Promise<Telegrams> => request(path, { query: { ...filter, limit: SHOWN, cursor } });
  if (last) {
    const { items, next } = await read(last.cursor);
    const passed = Number(next) - Number(last.cursor);
    // The ids start anew when the line's process does.
    if (items.length < SHOWN && passed >= 0)
      return { items: [...last.items, ...items].slice(-SHOWN), cursor: next, gaps: last.gaps || passed > BACKLOG };
  }
  const { items, next } = await read();
  return { items, cursor: next, gaps: false };
}
