// I5: `stop` and `clear` wait for nothing.
import { CYCLE_MS } from "../layout";
import * as facts from "./facts";
import { arrivalsOf, callsOf, name, time, told } from "./facts";

/** The cycle that has just begun, and the next. */
const ZERO_US = 3 * CYCLE_MS * 1000;
const ANSWER_US = 500_000;

/** Those that met a running master which the frame could reach, and that no other change of mode got in the way of. */
export function halts(history) {
  return callsOf(history, "mode").filter((call) => {
    const { mode, node, startUs, wasRunning } = call;
    const untilUs = startUs + ANSWER_US;
    if (mode === "operate" || !wasRunning || facts.edgeWasAway(history, node, startUs, untilUs)) return false;
    if (facts.faultsDuring(history, startUs - 3e6, untilUs, "port").some(({ port }) => port === "a")) return false;
    // A slave runs on for a moment under a master that has been told to end.
    const ending = history.calls.filter(
      (other) => other.kind === "reopen" || other.mode === "stop" || (other.kind === "delete" && other.node === node),
    );
    return !ending.some((other) => other !== call && !other.error && facts.overlaps(other, startUs, startUs));
  });
}

export const stopping = {
  *"stop and clear are answered at once"(history) {
    for (const call of halts(history)) {
      const tookUs = call.endUs - call.startUs;
      if (tookUs > ANSWER_US) yield `${name(call)} took ${time(tookUs)}`;
      else if (call.error && call.mode === "stop") yield `${name(call)} failed: ${call.error.code}`;
      else if (call.error && wasDriving(history, call)) yield `${name(call)} failed: ${call.error.code}`;
    }
  },

  *"after stop and clear, the outputs are zero until operate is asked for"(history) {
    for (const call of halts(history)) {
      const starts = callsOf(history, "mode").filter(({ mode, endUs }) => mode === "operate" && endUs >= call.startUs);
      const [fromUs, untilUs] = [call.startUs + ZERO_US, Math.min(...starts.map(({ startUs }) => startUs))];
      const outputs = arrivalsOf(history, "outputs");
      const last = outputs.findLast(({ us }) => us <= fromUs);
      const live = [last, ...outputs.filter(({ us }) => us > fromUs && us < untilUs)].find((each) => each?.value > 0);
      if (live && fromUs < untilUs && !facts.wasOutOfReach(history, live.device, call.startUs - ZERO_US, fromUs))
        yield `${name(call)} was asked at ${time(call.startUs)}, and ${told(live)} stayed`;
    }
  },

  *"outputs from before a stop or the loss of the port are not sent again"(history) {
    const ends = [
      ...callsOf(history, "mode").filter((call) => call.mode === "stop" && facts.succeeded(call)),
      ...history.faults.filter(({ port }) => port === "a"),
    ];
    for (const outputs of arrivalsOf(history, "outputs").filter(({ call }) => call))
      if (ends.some(({ startUs, endUs }) => outputs.call.endUs < startUs && endUs < outputs.sentUs))
        yield told(outputs);
  },
};

/** A `clear` that meets a stopped master is a start, and may be refused. Outputs show that it was not stopped. */
export function wasDriving(history, { startUs }) {
  const last = arrivalsOf(history, "outputs").findLast(({ us }) => us <= startUs);
  return last?.value > 0 && !facts.wasOutOfReach(history, last.device, last.us, startUs);
}
