import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { duration } from "./format";

/** Keeps counting, so that data which has stopped coming shows it. */
export function Age({ since }: { since: number }): VNode {
  const [, redraw] = useState({});
  useEffect(() => {
    const timer = setInterval(() => redraw({}), 1000);
    return () => clearInterval(timer);
  }, []);
  const ms = Date.now() - since;
  return <time dateTime={new Date(since).toISOString()}>{ms < 2000 ? "just now" : `${duration(ms)} ago`}</time>;
}

export function Stamp({ verb, at }: { verb: string; at: number | undefined }): VNode | null {
  return at === undefined ? null : (
    <span class="muted">
      {verb} <Age since={at} />
    </span>
  );
}
