// I4: a mode that Fieldframe changed is put back, whatever ends the work, or else it is remembered and shown.
import { lineage, SPARE_PLACE } from "../layout";
import * as facts from "./facts";
import { arrivalsOf, callsOf, faultsDuring, modeSpells, name, time, told } from "./facts";

const BUSY_PATIENCE_US = 30e6;

/** A visit ends with its answer, or with the frame. */
function endOf(history, { startUs, endUs }) {
  const closes = callsOf(history, "reopen").filter(({ closedUs }) => closedUs > startUs);
  return Math.min(endUs, ...closes.map(({ closedUs }) => closedUs));
}

/** The spells that were not over when their visits were. */
function leftOver(history) {
  return modeSpells(history)
    .filter((spell) => spell.call && !facts.wentBackUnnoticed(history, spell))
    .map((spell) => ({ ...spell, endUs: endOf(history, spell.call) }))
    .filter(({ back, endUs }) => endUs < Infinity && !(back?.us <= endUs));
}

export const modes = {
  *"a block is back in its mode when the work has ended"(history) {
    for (const { change, call, endUs } of leftOver(history)) {
      const { device, us } = change;
      const busy = faultsDuring(history, us, endUs, "busy").filter((fault) => fault.device === device);
      const busyUs = busy.reduce((sum, fault) => sum + Math.min(fault.endUs, endUs) - Math.max(fault.startUs, us), 0);
      if (busyUs < BUSY_PATIENCE_US && !facts.wasOutOfReach(history, device, us, endUs))
        yield `${name(call)} ended ${call.error?.code ?? "well"} at ${time(endUs)} after ${told(change)}`;
    }
  },

  *"a mode that could not be put back is shown, until it is mended"(history) {
    for (const { change, call, back, endUs } of leftOver(history)) {
      const since = (...kinds) =>
        callsOf(history, ...kinds).some((edit) => edit.endUs > change.us && lineage(call.node).includes(edit.node));
      if (!call.showsHeldModes && endUs === call.endUs) yield `${name(call)} shows nothing after ${told(change)}`;
      // A node forgets the mode with its own end, and when it has met another device.
      const gone = faultsDuring(history, 0, Infinity, "unplugged").some(({ device }) => device === change.device);
      const metAnother = call.kind === "replace" || gone || since("editAddress", "editPort", "setAddress");
      if (!back && !metAnother && !since("delete") && !history.holding.includes(call.node))
        yield `"${call.node}" has forgotten ${told(change)}`;
    }
  },

  *"a replace moves no device whose mode is still held"(history) {
    const spells = modeSpells(history);
    for (const move of arrivalsOf(history, "move").filter(({ place }) => place === SPARE_PLACE)) {
      const held = spells.find(
        ({ change, back }) => change.device === move.device && change.us < move.us && !(back?.us < move.us),
      );
      // The mode is remembered with a node, so whoever deletes that node gives it up.
      const givenUp = ({ call, change }) =>
        callsOf(history, "delete").some(
          (removal) =>
            !removal.error && lineage(call?.node).includes(removal.node) && facts.overlaps(removal, change.us, move.us),
        );
      if (held && !givenUp(held)) yield `${told(held.change)}, and then ${told(move)}`;
    }
  },
};
