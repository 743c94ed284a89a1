export interface LineCounters {
  telegramsSent: number;
  telegramsHeard: number;
  /** Our own telegrams, returned by the adapter. */
  echoes: number;
  retries: number;
  /** 00 and FF between telegrams. */
  strayBytes: number;
  noiseBytes: number;
  /** Replies that came after their slot time. */
  lateReplies: number;
  /** Turns in a ring that were let pass because it was too late to take them. */
  skippedTurns: number;
  tokenClaims: number;
}

export function zeroCounters(): LineCounters {
  return {
    telegramsSent: 0,
    telegramsHeard: 0,
    echoes: 0,
    retries: 0,
    strayBytes: 0,
    noiseBytes: 0,
    lateReplies: 0,
    skippedTurns: 0,
    tokenClaims: 0,
  };
}
