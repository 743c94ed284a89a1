// Questions about a history that several judges ask.
import { BUS_OF_PORT, busOf, userOf } from "../layout";

export const isVisit = ({ kind }) => kind === "write" || kind === "download" || kind === "replace";
export const isJob = ({ kind }) => kind === "upload" || kind === "download" || kind === "replace";
export const succeeded = ({ endUs, error }) => endUs < Infinity && !error;
export const overlaps = ({ startUs, endUs }, fromUs, toUs) => startUs <= toUs && endUs >= fromUs;
export const portOf = (place) => place.split("/")[0];
export const isBehindProxy = ({ parent }) => parent === "pn/hub";

export const name = ({ id, kind }) => `#${id} (${kind})`;
export const time = (us) => `${(us / 1e6).toFixed(4)} s`;
export const told = ({ kind, id, value, device, place, us }) =>
  `${[id ?? kind, value].filter((part) => part !== undefined).join(" ")} at ${device.type} ${device.serial} (${place}, ${time(us)})`;

export const callsOf = ({ calls }, ...kinds) => calls.filter(({ kind }) => kinds.includes(kind));
export const arrivalsOf = ({ arrivals }, ...kinds) => arrivals.filter(({ kind }) => kinds.includes(kind));
export const writesOf = ({ arrivals }, call) => arrivals.filter((each) => each.kind === "write" && each.call === call);

export const faultsDuring = ({ faults }, fromUs, toUs, ...kinds) =>
  faults.filter((fault) => kinds.includes(fault.kind) && overlaps(fault, fromUs, toUs));

/** After NATS or a port is back, the way to the devices takes this long to open again. */
const EDGE_RETURNS_US = 2e6;
const PORT_RETURNS_US = 3e6;
/** An edge that has not heard its frame say goodbye serves no other until it has missed that one for so long. */
const EDGE_GIVES_UP_US = 7e6;

export function edgeWasAway(history, node, fromUs, toUs) {
  if (!history.episode.onEdge.includes(busOf(node))) return false;
  return faultsDuring(history, 0, toUs, "nats").some(({ startUs, endUs }) => {
    const unheard = callsOf(history, "reopen").filter((call) => overlaps(call, startUs, endUs + EDGE_RETURNS_US));
    return fromUs <= Math.max(endUs + EDGE_RETURNS_US, ...unheard.map(({ closedUs }) => closedUs + EDGE_GIVES_UP_US));
  });
}

/** Whether a device could not be reached at some time in a span. */
export function wasOutOfReach(history, device, fromUs, toUs) {
  const port = portOf(device.parent);
  return (
    faultsDuring(history, fromUs, toUs, "silent", "unplugged").some((fault) => fault.device === device) ||
    faultsDuring(history, fromUs - PORT_RETURNS_US, toUs, "port").some((fault) => fault.port === port) ||
    edgeWasAway(history, BUS_OF_PORT[port], fromUs, toUs)
  );
}

/** What a check of the identity reads after the serial number. */
const READS_TO_END_A_CHECK = 2;

/**
 * Behind a proxy no connection shows a swap, so one between the check and the write cannot be noticed. That excuses a
 * write only if the old device has given its serial number for this very step.
 */
export function cameUnnoticed({ arrivals }, write) {
  const { device, place } = write;
  if (!isBehindProxy(device)) return false;
  const before = arrivals
    .slice(0, arrivals.indexOf(write))
    .filter((each) => each.place === place && each.id !== "record");
  const at = before.findLastIndex(({ id }) => id === "serialNumber");
  const since = before.slice(at + 1);
  return (
    at >= 0 &&
    before[at].device !== device &&
    since.every(({ kind }) => kind === "read") &&
    since.length <= READS_TO_END_A_CHECK
  );
}

/** Whether a mode was put back on a device that had come unnoticed, in place of the one that it was taken from. */
export const wentBackUnnoticed = (history, { change, call }) =>
  arrivalsOf(history, "mode").some(
    (write) =>
      write.place === change.place &&
      write.us > change.us &&
      write.us <= call.endUs &&
      write.value === write.device.auto &&
      cameUnnoticed(history, write),
  );

/** The entries of the audit trail that were in the store by then. */
export const entriesBy = ({ audit, storedUs }, us) => audit.entries.filter(({ id }) => storedUs.get(id) <= us);

/**
 * Each time that a block was taken out of Auto: the `change`, the visit that made it, and the write that put it `back`.
 * A mode carries no mark of its visit. Where several wait for one device, the audit trail says whose turn it was.
 */
export function modeSpells(history) {
  const spells = [];
  for (const write of arrivalsOf(history, "mode").filter(({ carriedOut }) => carriedOut)) {
    const open = spells.find(({ change, back }) => change.device === write.device && !back);
    if (write.value === write.device.auto) {
      if (open) open.back = write;
    } else if (!open) {
      const visits = visitsAt(history, write);
      const entry = entriesBy(history, write.us).findLast(
        ({ action, user }) => action === "ChangeMode" && visits.some((call) => userOf(call) === user),
      );
      spells.push({ change: write, call: visits.find((call) => userOf(call) === entry?.user) ?? visits[0] });
    }
  }
  return spells;
}

/** The visits that were under way to the place of an arrival, and may change modes. */
export function visitsAt({ calls }, { place, sentUs, us }) {
  const goesThere = (call) => call.places.has(place) || (call.kind === "replace" && place.endsWith("/126"));
  return calls.filter((call) => isVisit(call) && call.allowModeChange && overlaps(call, sentUs, us) && goesThere(call));
}

/** The replace that gave a spare its address. */
export function replaceBehind(history, { place, address, sentUs, us }) {
  const target = place.replace(/126$/, address);
  const running = callsOf(history, "replace").filter((call) => overlaps(call, sentUs, us) && call.places.has(target));
  const entry = entriesBy(history, us).findLast(({ action }) => action === "SetSlaveAddress");
  return running.find((call) => userOf(call) === entry?.user) ?? running[0];
}
