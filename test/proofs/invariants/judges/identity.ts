// I1: a write goes only to the device that was checked for it.
import { busOf, lineage, SPARE_PLACE, typeOf, valuesOf } from "../layout";
import * as facts from "./facts";
import { arrivalsOf, callsOf, cameUnnoticed, name, overlaps, succeeded, told, writesOf } from "./facts";

/** Set_Slave_Add needs no connection, so a spare that is swapped just before it cannot be noticed until afterwards. */
const BEFORE_MOVE_US = 100_000;

function writesOfVisit(history, call) {
  const changes = facts.modeSpells(history).filter((spell) => spell.call === call);
  return [...changes.map(({ change }) => change), ...writesOf(history, call)].filter(
    (write) => !cameUnnoticed(history, write),
  );
}

export const identity = {
  *"one visit writes to one device"(history) {
    for (const call of history.calls.filter(facts.isVisit)) {
      const [first, ...others] = writesOfVisit(history, call);
      const stray = others.find(({ device }) => device !== first.device);
      if (stray) yield `${name(call)}: ${told(first)}, and ${told(stray)}`;
    }
  },

  *"a job writes to the device that it has identified, whose type fits the source's"(history) {
    for (const call of callsOf(history, "download", "replace")) {
      const { serialNumber } = call.job?.result?.devices[0]?.identity ?? {};
      // A HART instrument has a number of its own, and is addressed by it.
      const named = call.node !== "hart" && serialNumber;
      for (const write of writesOfVisit(history, call)) {
        if (write.device.type !== typeOf(call.node)) yield `${name(call)}: ${told(write)}`;
        else if (named && write.device.serial !== named) yield `${name(call)} names ${named}: ${told(write)}`;
      }
    }
  },

  *"a visit writes to the device from which it has read the old values"(history) {
    for (const call of history.calls.filter(facts.isVisit)) {
      // A read carries no mark, so it is this visit's only if no other request was under way to the node.
      const rivals = history.calls.filter((other) => other !== call && other.node === call.node);
      const reading = ["write", "download", "replace", "upload", "read"];
      if (rivals.some((other) => reading.includes(other.kind) && overlaps(other, call.startUs, call.endUs))) continue;
      const [write] = writesOfVisit(history, call);
      if (!write || call.kind === "replace") continue;
      const read = arrivalsOf(history, "read").find(
        ({ id, place, sentUs }) => id in valuesOf(call) && call.places.has(place) && sentUs > call.startUs,
      );
      if (read && read.device !== write.device) yield `${name(call)}: ${told(read)}, and then ${told(write)}`;
    }
  },

  *"a PA device is asked for its serial number before a visit writes, and again after a restart"(history) {
    for (const call of history.calls.filter(facts.isVisit)) {
      for (const write of writesOfVisit(history, call).filter(({ device }) => device.station?.pa)) {
        const { device, us } = write;
        const restarts = facts.isBehindProxy(device) ? [] : facts.faultsDuring(history, call.startUs, us, "restart");
        const sinceUs =
          restarts.findLast((fault) => fault.device === device && fault.startUs < us)?.startUs ?? call.startUs;
        const isCheck = (read) => read.id === "serialNumber" && read.device === device && read.us >= sinceUs;
        if (!history.arrivals.some((read) => isCheck(read) && read.us <= us)) yield `${name(call)}: ${told(write)}`;
      }
    }
  },

  *"a mode is set only by a visit that may, and put back only on the device that it was taken from"(history) {
    const spells = facts.modeSpells(history);
    for (const write of arrivalsOf(history, "mode").filter((each) => !cameUnnoticed(history, each))) {
      const wasTaken = spells.some(({ change }) => change.device === write.device && change.us <= write.us);
      const wasTried = arrivalsOf(history, "mode").some((each) => each.device === write.device && each.us < write.us);
      const wasAway = facts.wasOutOfReach(history, write.device, write.device.fittedUs, write.us);
      // A change that was lost on its way, or refused, is put back to be sure.
      const isStray = write.value === write.device.auto && !wasTaken && !wasTried && !wasAway;
      const visits = facts.visitsAt(history, write);
      if (visits.length === 0) yield `${told(write)}, with no visit under way`;
      else if (
        isStray &&
        spells.some(({ change, back }) => visits.some(({ places }) => places.has(change.place)) && !back)
      )
        yield `${told(write)}, which has not left Auto`;
    }
  },

  *"a held connection writes to one device, the one that it was made to"(history) {
    for (const call of callsOf(history, "connection", "sequence")) {
      const writes = writesOf(history, call).filter(({ device }) => !facts.isBehindProxy(device));
      // PROFINET reads need no connection, so there it is the first write that makes one.
      const wanted = (busOf(call.node) !== "pn" && call.connectedTo) || writes[0]?.device;
      const sure = wanted?.fittedUs < call.startUs ? wanted : writes[0]?.device;
      const stray = writes.find(({ device }) => device !== sure);
      if (stray) yield `${name(call)} was made to ${sure.serial}: ${told(stray)}`;
    }
  },

  *"a write goes to where its node points"(history) {
    for (const write of arrivalsOf(history, "write")) {
      const { call, place, nodePlace, sentUs } = write;
      if (!call) yield `nobody has asked for ${told(write)}`;
      else if (call.kind === "replace") {
        if (!place.endsWith("/126")) yield `${name(call)}: ${told(write)}`;
      } else if (place !== nodePlace && call.kind !== "connection" && call.kind !== "sequence") {
        const edits = callsOf(history, "editAddress", "editPort", "setAddress", "delete");
        const pending = edits.some(
          (edit) => lineage(call.node).includes(edit.node) && overlaps(edit, sentUs, write.us),
        );
        if (!pending) yield `${name(call)} is for ${nodePlace ?? "a deleted node"}: ${told(write)}`;
      }
    }
  },

  *"a replace moves only a spare that has its values, and is done only if that one has the address"(history) {
    const moves = arrivalsOf(history, "move").filter(({ place }) => place === SPARE_PLACE);
    const has = (call, { device, us }) =>
      Object.entries(valuesOf(call)).every(([id, value]) => {
        const last = history.arrivals.findLast(
          (each) => each.device === device && each.id === id && each.carriedOut && each.us <= us,
        );
        return last?.value === value;
      });
    for (const move of moves) {
      const call = facts.replaceBehind(history, move);
      const unnoticed = move.us - move.device.fittedUs < BEFORE_MOVE_US;
      if (!call) yield `${told(move)}, with no replace under way`;
      else if (!has(call, move) && (!unnoticed || succeeded(call))) yield `${name(call)}: ${told(move)}`;
    }
    for (const call of callsOf(history, "replace").filter(succeeded))
      if (!moves.some((move) => facts.replaceBehind(history, move) === call)) yield `${name(call)} has moved nothing`;
  },

  *"no value is carried out twice"(history) {
    const seen = new Set();
    for (const write of arrivalsOf(history, "write").filter(({ carriedOut }) => carriedOut)) {
      if (seen.has(write.value)) yield told(write);
      seen.add(write.value);
    }
  },
};
