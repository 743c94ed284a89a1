// I6: unknown is never good.
import { busOf } from "../layout";
import * as facts from "./facts";
import { callsOf, faultsDuring, name, succeeded, time } from "./facts";

/** For how long a node may be shown as it last was. */
const STALE_US = 30e6;
/** The same for the inputs of a slave in data exchange. */
const INPUTS_STALE_US = 1e6;

const covers = ({ startUs, endUs }, fromUs, toUs) => startUs <= fromUs && endUs >= toUs;

/** Why nothing can have been heard from a node's device for all of a span, if that is so. */
function silence(history, { node, place, device }, fromUs, toUs) {
  const port = facts.portOf(place);
  const fault = history.faults.find(
    (each) =>
      covers(each, fromUs, toUs) &&
      ((each.kind === "silent" && each.device === device) ||
        (each.kind === "port" && each.port === port) ||
        (each.kind === "nats" && history.episode.onEdge.includes(busOf(node)))),
  );
  const mute = () => !history.sent.some((each) => each.port === port && each.us > fromUs && each.us < toUs);
  return fault?.kind ?? (fromUs > 0 && mute() ? "a mute master" : undefined);
}

const isBroken = (history, { device }, fromUs, toUs) =>
  faultsDuring(history, fromUs, toUs, "broken").some((fault) => fault.device === device && covers(fault, fromUs, toUs));

/** The views of nodes whose devices nobody could have vouched for. */
export const doubtfulViews = (history) =>
  history.views.flatMap((view) => {
    const span = [view.us - STALE_US, view.us];
    const cause = silence(history, view, ...span) ?? (isBroken(history, view, ...span) && "broken");
    return cause ? [{ ...view, cause }] : [];
  });

export const freshness = {
  *"health is not good for long without the device's word"(history) {
    for (const { node, us, health, cause } of doubtfulViews(history))
      if (health === "good") yield `"${node}" is good at ${time(us)}, after ${time(STALE_US)} of: ${cause}`;
  },

  *"a node is not online for long without an answer"(history) {
    for (const { node, us, state, cause } of doubtfulViews(history))
      if (state === "online" && cause !== "broken")
        yield `"${node}" is online at ${time(us)}, after ${time(STALE_US)} of: ${cause}`;
  },

  *"a node that is made anew has no health of the old one"(history) {
    for (const call of callsOf(history, "create"))
      for (const { node, health = "unknown" } of call.created)
        if (health !== "unknown") yield `${name(call)}: "${node}" is ${health} before it was asked`;
  },

  *"what is read comes from the device"(history) {
    for (const call of callsOf(history, "read", "readRecord", "diagnosis", "inputs").filter(succeeded)) {
      const { kind, node, result, places, startUs, endUs } = call;
      if (places.size > 1 || (kind === "inputs" && result.inputs === undefined)) continue;
      if (kind === "diagnosis" && result.ne107 !== "good") continue;
      const subject = { node, place: [...places][0], device: call.device };
      const fromUs = startUs - (kind === "inputs" ? INPUTS_STALE_US : 0);
      if (history.faults.some(({ kind, device }) => kind === "unplugged" && device === call.device)) continue;
      const cause = silence(history, subject, fromUs - 1, endUs);
      if (cause) yield `${name(call)} was answered in spite of: ${cause}`;
      if (kind === "diagnosis" && isBroken(history, subject, startUs, endUs))
        yield `${name(call)} calls a broken device good`;
    }
  },
};
