// I3: every write is in the audit trail first, under its device and its caller. What only asks goes only to a mailbox.
import { userOf } from "../layout";
import { DRIVE_INDEX, HART_INDEX } from "../meaning";
import * as facts from "./facts";
import { arrivalsOf, callsOf, entriesBy, name, overlaps, told } from "./facts";

const MAILBOXES = { [DRIVE_INDEX]: "drive", [HART_INDEX]: "hartIo" };

const hasData = ({ details }, { data }) => Object.values(details ?? {}).includes(data.toString("hex"));

/** What is wrong with the entries that `fits` picks for an arrival, if none of them is in order. */
function* lacking(history, arrival, calls, fits) {
  const stored = entriesBy(history, arrival.sentUs).filter(fits);
  const own = calls.flatMap((call) => stored.filter(({ user }) => user === userOf(call)).map(({ id }) => [call, id]));
  if (stored.length === 0) yield `${told(arrival)} had no entry`;
  else if (own.length === 0) yield `${told(arrival)} is entered for ${stored.at(-1).user}`;
  else if (!own.some(([{ node }, id]) => history.audit.byNode[node].includes(id)))
    yield `${told(arrival)} is not listed under "${own[0][0].node}"`;
}

export const audit = {
  *"a value is entered before it is written"(history) {
    for (const write of arrivalsOf(history, "write", "outputs").filter(({ call }) => call))
      yield* lacking(history, write, [write.call], (entry) => hasData(entry, write));
  },

  *"a mode is entered before it is written, or put back under its ChangeMode while the store takes nothing"(history) {
    const spells = facts.modeSpells(history);
    for (const write of arrivalsOf(history, "mode")) {
      const visits = facts.visitsAt(history, write);
      if (visits.length === 0) continue;
      const sinceUs = spells.find(({ back }) => back === write)?.change.us ?? visits[0].startUs;
      const covered =
        write.value === write.device.auto && facts.faultsDuring(history, sinceUs, write.us, "store").length > 0;
      const fits = (entry) =>
        (covered && entry.action === "ChangeMode") ||
        (hasData(entry, write) && history.storedUs.get(entry.id) >= sinceUs);
      // A visit may put back what an earlier one had to leave.
      yield* lacking(history, write, covered ? history.calls.filter(facts.isVisit) : visits, fits);
    }
  },

  *"a new address is entered before it is set"(history) {
    for (const move of arrivalsOf(history, "move")) {
      const calls = callsOf(history, "setAddress", "replace").filter((call) => overlaps(call, move.sentUs, move.us));
      yield* lacking(history, move, calls, ({ details }) => details?.newAddress === move.address);
    }
  },

  *"a start of class 1 is entered before the slaves run"(history) {
    for (const call of callsOf(history, "mode").filter((each) => each.mode === "operate" && facts.succeeded(each)))
      if (!entriesBy(history, call.endUs).some(({ user }) => user === userOf(call))) yield `${name(call)} has no entry`;
  },

  *"a request that only asks does not land on an ordinary parameter"(history) {
    for (const ask of arrivalsOf(history, "ask"))
      if (ask.carriedOut && MAILBOXES[ask.index] !== ask.device.type) yield `index ${ask.index}: ${told(ask)}`;
  },

  *"a request that only reads is not entered"(history) {
    for (const call of callsOf(history, "read", "readRecord", "diagnosis", "inputs", "upload"))
      if (history.audit.entries.some(({ user }) => user === userOf(call))) yield `${name(call)} has an entry`;
  },
};
