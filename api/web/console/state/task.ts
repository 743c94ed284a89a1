import { useLayoutEffect, useState } from "preact/hooks";
import { problemOf } from "../api/http";
import type { Control } from "../api/jobs";
import type { Outcome } from "./poll";

interface TaskState<Data> extends Outcome<Data> {
  running?: { percent?: number; cancel: () => void };
}

export interface Task<Data> extends TaskState<Data> {
  start: (work: (control: Control) => Promise<Data>) => void;
  clear: () => void;
}

/** Kept outside the views, so that coming back to one shows its result without asking the bus again. */
const tasks = new Map<string, TaskState<unknown>>();
const changes = new EventTarget();

/** Work that runs only when the user asks, and once at a time. */
export function useTask<Data>(key: string): Task<Data> {
  const [, redraw] = useState({});
  useLayoutEffect(() => {
    const changed = (): void => redraw({});
    changes.addEventListener(key, changed);
    return () => changes.removeEventListener(key, changed);
  }, [key]);

  const state = (): TaskState<Data> => (tasks.get(key) ?? {}) as TaskState<Data>;
  const set = (next: TaskState<Data>): void => {
    tasks.set(key, next);
    changes.dispatchEvent(new Event(key));
  };
  const start: Task<Data>["start"] = (work) => {
    if (state().running) return;
    const stop = new AbortController();
    const progress = (percent?: number): void =>
      set({ ...state(), problem: undefined, running: { percent, cancel: () => stop.abort() } });
    progress();
    work({ signal: stop.signal, progress }).then(
      (data) => set({ data, at: Date.now() }),
      (error: unknown) => set({ problem: problemOf(error) }),
    );
  };
  return { ...state(), start, clear: () => set({ running: state().running }) };
}
