/** JSON has no other way to say them. */
export const NOT_FINITE: readonly unknown[] = ["NaN", "Infinity", "-Infinity"];

/** 21.3 and not 21.299999237060547: the shortest decimal that means the same 32 bits. */
export function shortestFloat(value: number): number | string {
  if (!Number.isFinite(value)) return String(value);
  for (let digits = 1; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return Number(value.toPrecision(9));
}

export function fitsFloat(value: unknown): boolean {
  return typeof value === "number" ? Number.isFinite(Math.fround(value)) : NOT_FINITE.includes(value);
}
