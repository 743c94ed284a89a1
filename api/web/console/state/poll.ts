import { useEffect, useRef, useState } from "preact/hooks";
import { type Problem, problemOf } from "../api/http";

export interface Outcome<Data> {
  data?: Data;
  problem?: Problem;
  /** When the data came, in ms since 1970. */
  at?: number;
}

export interface PollOptions {
  /** While off, it keeps what it has. */
  on?: boolean;
  /** Between an answer and the next request. `Infinity` reads once. */
  pauseMs?: number;
  whileHidden?: boolean;
}

export const ONCE: PollOptions = { pauseMs: Infinity, whileHidden: true };
const RETRY_MS = 2000;

/** Reads again and again, one request at a time. A failure drops the data, which would otherwise pass for live. */
export function usePoll<Data>(
  key: string,
  read: (last: Data | undefined) => Promise<Data>,
  { on = true, pauseMs = 1000, whileHidden = false }: PollOptions = {},
): Outcome<Data> {
  const [outcome, setOutcome] = useState<Outcome<Data> & { key: string }>();
  const latest = useRef(read);
  latest.current = read;

  useEffect(() => {
    if (!on) return;
    const stop = new AbortController();
    let timer: number | undefined;
    const round = async (last: Outcome<Data>): Promise<void> => {
      const next: Outcome<Data> =
        document.hidden && !whileHidden
          ? last
          : await latest.current(last.data).then(
              (data) => ({ data, at: Date.now() }),
              (error: unknown) => ({ problem: problemOf(error) }),
            );
      if (stop.signal.aborted) return;
      setOutcome({ ...next, key });
      const waitMs = next.problem ? Math.min(pauseMs, RETRY_MS) : pauseMs;
      if (waitMs < Infinity) timer = setTimeout(() => void round(next), waitMs);
    };
    void round(outcome?.key === key ? outcome : {});
    return () => {
      stop.abort();
      clearTimeout(timer);
    };
  }, [key, on]);

  return outcome?.key === key ? outcome : {};
}
