// I2: once a lower access, a deletion or a time-out has been answered, nothing that it forbids is sent.
import { BUS_OF_PORT, lineage, NODES } from "../layout";
import { arrivalsOf, callsOf, isJob, name, succeeded, time, told } from "./facts";

const LEVELS = ["listen", "read", "write"];

/** The first telegram of a kind that left after an answer, and before anything was asked that may have lifted the ban. */
function breach(history, ban, lifting, isBanned) {
  const untilUs = Math.min(...lifting.filter(({ endUs }) => endUs >= ban.startUs).map(({ startUs }) => startUs));
  const sent = history.sent.find((each) => each.us > ban.endUs && each.us < untilUs && isBanned(each));
  return sent ? [`${name(ban)} was answered at ${time(ban.endUs)}, and ${sent.port} sent at ${time(sent.us)}`] : [];
}

const on = (history, node, ...kinds) => callsOf(history, ...kinds).filter((call) => call.node === node);
/** A bus that is made anew has its first port and the access `write`. */
const creations = (history, bus) => on(history, bus, "create").filter(({ created, error }) => error || created.length);

export const access = {
  *"nothing that a lower access forbids is sent"(history) {
    for (const call of callsOf(history, "access").filter((each) => succeeded(each) && each.access !== "write")) {
      const raises = on(history, call.node, "access").filter(
        (other) => LEVELS.indexOf(other.access) > LEVELS.indexOf(call.access),
      );
      const isBanned = ({ port, changes }) => BUS_OF_PORT[port] === call.node && (changes || call.access === "listen");
      yield* breach(history, call, [...raises, ...creations(history, call.node)], isBanned);
    }
  },

  *"a deleted bus sends nothing"(history) {
    for (const call of callsOf(history, "delete").filter((each) => succeeded(each) && !NODES[each.node].parent))
      yield* breach(history, call, creations(history, call.node), ({ port }) => BUS_OF_PORT[port] === call.node);
  },

  *"a port that a bus has left sends nothing"(history) {
    for (const call of callsOf(history, "editPort").filter(succeeded)) {
      const returns = callsOf(history, "editPort").filter(({ port }) => port !== call.port);
      const isBanned = ({ port }) => BUS_OF_PORT[port] === call.node && port !== call.port;
      yield* breach(history, call, [...returns, ...creations(history, call.node)], isBanned);
    }
  },

  *"nothing that was asked of a deleted node is written"(history) {
    for (const removal of callsOf(history, "delete").filter(succeeded)) {
      const late = arrivalsOf(history, "write", "outputs").find(
        ({ call, sentUs }) =>
          call && lineage(call.node).includes(removal.node) && call.startUs < removal.endUs && sentUs > removal.endUs,
      );
      if (late) yield `${name(removal)} was answered at ${time(removal.endUs)}: ${told(late)}`;
    }
  },

  *"a request that has been answered writes no more"(history) {
    for (const write of arrivalsOf(history, "write")) {
      const { call, sentUs } = write;
      if (call && !isJob(call) && sentUs > call.endUs)
        yield `${name(call)} was answered ${call.error?.code ?? "well"} at ${time(call.endUs)}: ${told(write)}`;
    }
  },

  *"a frame that has closed sends nothing"(history) {
    const isOwn = ({ port }) => !history.episode.onEdge.includes(BUS_OF_PORT[port]);
    for (const call of callsOf(history, "reopen"))
      yield* breach(history, { ...call, endUs: call.closedUs }, [{ startUs: call.openedUs, endUs: Infinity }], isOwn);
  },
};
