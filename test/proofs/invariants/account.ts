import { time, told } from "./judges/facts";

/** A history for people: each operation with its outcome, and between them what was written. */
export function accountOf({ episode, calls, arrivals }) {
  const operations = calls.map(({ id, startUs, endUs, job, error }) => {
    const outcome = [job?.state, error?.code, error?.detail ?? error?.message].filter(Boolean).join(" ") || "ok";
    const operation = JSON.stringify(episode.operations.find((each) => each.id === id));
    return [startUs, `${time(startUs)} ${operation}\n           -> ${time(endUs)} ${outcome}`];
  });
  const writes = arrivals
    .filter(({ kind }) => kind !== "read" && kind !== "ask")
    .map((write) => [write.us, `${time(write.us)}   ${told(write)}${write.carriedOut ? "" : " refused"}`]);
  const lines = [...operations, ...writes].sort(([a], [b]) => a - b).map(([, line]) => line);
  return [`On the edge: ${episode.onEdge.join(", ") || "nothing"}. Health watch: ${episode.watch}.`, ...lines].join(
    "\n",
  );
}
