import { MS, type Clock } from "../src/base/clock";

/** A process value: it swings around `value`, as a sine. */
export interface SignalSpec {
  value?: number;
  swing?: number;
  periodMs?: number;
}

export const USUAL_VALUE = 21.5;

export function signal(
  clock: Clock,
  { value = USUAL_VALUE, swing = 0, periodMs = 60_000 }: SignalSpec = {},
): () => number {
  return () => value + swing * Math.sin((2 * Math.PI * clock.nowUs()) / (periodMs * MS));
}

export function float(value: number): Uint8Array {
  const bytes = Buffer.alloc(4);
  bytes.writeFloatBE(value);
  return bytes;
}
