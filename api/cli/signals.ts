// How a command ends early: by a signal, or because nobody reads its output any more.
import { ignore } from "../../src/base/errors";
import { note } from "./output";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"];

/** Whether something is under way that must not be cut short, such as a write to a device. */
let guarded = false;

/** `fieldframe ... | head` is no fault. It ends the process at once, unless that could leave a device half written. */
export function tolerateClosedOutput(): void {
  process.stdout.on("error", () => guarded || process.exit());
  process.stderr.on("error", ignore);
}

/** Listens from the call on, and gives the way to stop listening. A second signal ends the process at once. */
export function onStop(callback: () => void): () => void {
  const stopListening = (): void => {
    for (const signal of SIGNALS) process.off(signal, stop);
  };
  const stop = (): void => {
    stopListening();
    callback();
  };
  for (const signal of SIGNALS) process.on(signal, stop);
  return stopListening;
}

export function stopSignal(): Promise<void> {
  return new Promise((resolve) => onStop(resolve));
}

/** As `onStop`, for a command that has devices to leave in order. Only a third signal ends the process at once. */
export function onOrderlyStop(
  callback: () => void,
  say: (text: string) => void = note,
  announcement = "Stopping. Blocks that were taken out of their modes are put back first.",
): () => void {
  let count = 0;
  const stopListening = (): void => {
    guarded = false;
    for (const signal of SIGNALS) process.off(signal, stop);
  };
  const stop = (): void => {
    if (++count === 1) {
      say(announcement);
      callback();
      return;
    }
    for (const signal of SIGNALS) process.off(signal, stop);
    say(
      "Still waiting for the devices to answer, and for their modes to be put back. " +
        "A third signal ends the process at once, and may leave a block out of service.",
    );
  };
  guarded = true;
  for (const signal of SIGNALS) process.on(signal, stop);
  return stopListening;
}

/** Ends a process that has stopped in order. The NATS client keeps a socket open for as long as a hung server does. */
export function endSoon(): void {
  setTimeout(() => process.exit(), 1000).unref();
}
