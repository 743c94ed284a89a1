import { FieldframeError } from "../src/base/errors";

export interface PageRequest {
  limit?: number;
  cursor?: string;
}

export interface Page<T> {
  items: T[];
  /** The `cursor` for the next page, or null after the last. */
  next: string | null;
}

const MAX_LIMIT = 1000;

export function limitOf({ limit = MAX_LIMIT }: PageRequest): number {
  if (Number.isInteger(limit) && limit >= 1) return Math.min(limit, MAX_LIMIT);
  throw new FieldframeError("request.invalid", `limit must be a whole number from 1, got ${limit}.`);
}

/** A cursor is the position of the last item given, so a change between two pages skips nothing. */
export function positionOf({ cursor }: PageRequest): number | undefined {
  if (cursor === undefined) return undefined;
  if (/^\d{1,15}$/.test(cursor)) return Number(cursor);
  throw new FieldframeError("request.invalid", "cursor must be the value of next from an earlier page.");
}

/** @param sorted In ascending order of position. */
export function paginate<T>(
  sorted: readonly T[],
  request: PageRequest,
  position: (item: T, index: number) => number = (_, index) => index,
): Page<T> {
  const after = positionOf(request) ?? -1;
  const rest = sorted.map((item, index) => ({ item, at: position(item, index) })).filter(({ at }) => at > after);
  const taken = rest.slice(0, limitOf(request));
  return { items: taken.map(({ item }) => item), next: taken.length < rest.length ? String(taken.at(-1)!.at) : null };
}
