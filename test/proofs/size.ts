/** `npm run prove` runs these at full size. With the other tests, they are short. */
export const FULL = Boolean(process.env.FIELDFRAME_PROVE);
export const PATIENCE_MS = FULL ? 3_600_000 : 120_000;

/** Numbers from 0 to below `limit`, the same for the same seed. */
export function dice(seed) {
  let state = seed;
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

export function report(figures) {
  if (FULL) process.stdout.write(`${JSON.stringify(figures)}\n`);
}
