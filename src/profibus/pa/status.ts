/** The status byte that travels with each PA value. */
export interface ValueStatus {
  code: number;
  quality: "bad" | "uncertain" | "good";
  limit: "none" | "low" | "high" | "constant";
}

export const STATUS_GOOD = 0x80;

const QUALITIES = ["bad", "uncertain", "good", "good"] as const;
const LIMITS = ["none", "low", "high", "constant"] as const;

/** Quality and limit mean the same in the classic and the condensed coding. The substatus does not. */
export function decodeStatus(code: number): ValueStatus {
  return { code, quality: QUALITIES[code >> 6]!, limit: LIMITS[code & 0x03]! };
}
