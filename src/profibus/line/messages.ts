import type { PlainError } from "../../base/errors";
import type { LineApi, LineEvent } from "./api";

/** What passes between the frame and a line process. Both ends are the same build, so it needs no version. */
export interface Call {
  id: number;
  method: keyof LineApi;
  args: unknown[];
}

export type Answer = { id: number; result?: unknown; error?: PlainError } | { event: LineEvent };
