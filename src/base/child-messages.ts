import type { PlainError } from "./errors";

/** What passes between the frame and a port's process. Both ends are the same build, so it needs no version. */
export interface Call {
  id: number;
  method: string;
  args: unknown[];
}

export interface Outcome {
  id: number;
  result?: unknown;
  error?: PlainError;
}

export type Answer<Event> = Outcome | { event: Event };

/** Gathers the messages of one turn of the event loop, since each write to the other process costs a wake-up. */
export function batched<Message>(send: (messages: Message[]) => void): (message: Message) => void {
  const waiting: Message[] = [];
  return (message) => {
    if (waiting.push(message) === 1) setImmediate(() => send(waiting.splice(0)));
  };
}
