import { actAs } from "../../../frame/access/caller";
import { VirtualClock } from "../../../sim/virtual-clock";
import { MS, SECOND, sleep, Timer } from "../../../src/base/clock";
import { History } from "./history";
import { isVisit } from "./judges/facts";
import { DP_PORTS, lineage, NODES, placeOf, SPARE_PLACE, userOf, valuesOf } from "./layout";
import { FAULTS, REQUESTS } from "./operations";
import { Plant } from "./plant";
import { Site } from "./site";

/** What has not ended by then never will. Each time limit of the frame is shorter. */
const END_PATIENCE_US = 500 * SECOND;
/** Time for what should not be sent any more to show itself. */
const AFTERMATH_US = 1.5 * SECOND;

/** Runs an episode on a plant and a frame of its own, and gives what happened. */
export async function runEpisode(episode, store) {
  const clock = new VirtualClock();
  const history = new History(episode, clock);
  const plant = new Plant(clock, history);
  const site = new Site(episode, plant, store);
  const named = new Set(episode.operations.flatMap(({ node, kind }) => lineage(kind === "mode" ? "io" : node)));
  const nodes = Object.keys(NODES).filter((id) => named.has(id));
  const world = { clock, history, plant, site, nodes, snapshots: new Map() };
  history.placeOf = (id) => site.placeOf(id);
  await clock.run(setUp(episode, world));
  await clock.run(play(episode, world));
  await clock.run(takeStock(world));
  await clock.run(site.end());
  return history;
}

async function setUp({ operations }, { plant, site, nodes, snapshots, history }) {
  const hasTwinLine = operations.some(({ kind }) => kind === "editPort");
  for (const id of nodes.filter((each) => NODES[each].type)) {
    const [{ type, elsewhere = {} }, place] = [NODES[id], placeOf(id)];
    await plant.fit(place, type);
    if (hasTwinLine && place.startsWith("a/")) await plant.fit(place.replace(...DP_PORTS), type);
    for (const [address, other] of Object.entries(elsewhere))
      if (operations.some(({ node, address: wanted }) => node === id && String(wanted) === address))
        await plant.fit(place.replace(/[^/]+$/, address), other);
  }
  await site.start();
  for (const id of nodes) await site.create(id);

  // Each replace has a snapshot of its own, so that its writes can be told from all others.
  for (const operation of operations.filter(({ kind }) => kind === "replace")) {
    const device = plant.deviceAt(placeOf(operation.node));
    const undo = Object.entries(valuesOf(operation)).map(([id, value]) => device.preset(id, value));
    const { id } = await site.frame.transfers.upload(site.node(operation.node), { full: true });
    snapshots.set(operation.id, (await site.frame.jobs.wait(id)).result.devices[0].snapshot);
    for (const restore of undo) restore();
  }
  history.arrivals.length = 0;
}

async function play({ operations, watch }, world) {
  const { clock } = world;
  const [viewing, patience] = [new Timer(clock), new Timer(clock)];
  const view = () => (viewing.start(SECOND, view), noteViews(world));
  if (watch) view();
  const ends = new Map();
  for (const operation of operations)
    ends.set(
      operation.id,
      waitForCue(operation, ends, world).then(() => perform(operation, world)),
    );
  await Promise.race([Promise.all(ends.values()), new Promise((resolve) => patience.start(END_PATIENCE_US, resolve))]);
  await sleep(clock, AFTERMATH_US);
  viewing.stop();
  patience.stop();
}

/**
 * An operation starts at `atMs`; with `follows`, not before that one has ended; with `cue`, when so many requests have
 * reached the device of another, or else at the end of that one; and in each case `lagMs` later.
 */
async function waitForCue({ atMs, follows, cue, lagMs = 0 }, ends, { clock, history }) {
  await sleep(clock, atMs * MS);
  await ends.get(follows);
  if (cue) {
    let [left, stopListening] = [cue.count];
    const cued = new Promise((resolve) => {
      stopListening = history.listen(({ kind, place }) => {
        const target = history.calls.findLast(({ id }) => id === cue.in);
        const isThere = target?.kind === "replace" ? place === SPARE_PLACE : target?.places.has(place);
        if (isThere && (cue.of === "any" || kind === "write" || kind === "mode") && --left === 0) resolve();
      });
    });
    await Promise.race([cued, ends.get(cue.in)]);
    stopListening();
  }
  await sleep(clock, lagMs * MS);
}

async function perform(operation, world) {
  const { clock, history, site } = world;
  const request = REQUESTS[operation.kind];
  for (let opened; request && opened !== site.opened;) await (opened = site.opened);
  const call = { ...operation, startUs: clock.nowUs(), endUs: Infinity, places: new Set() };
  call.device = call.node && world.plant.deviceAt(site.placeOf(call.node));
  history.calls.push(call);
  notePlaces(world);
  if (request) {
    const user = { name: userOf(operation), level: "administrator" };
    try {
      call.result = await actAs(user, () => request(call, world));
    } catch (error) {
      // An error without a code is a crash, in the product or here.
      if (typeof error.code !== "string" && !site.closing) throw error;
      call.error = error;
    }
  } else await FAULTS[operation.kind](call, world);
  notePlaces(world);
  call.endUs = Math.min(call.endUs, clock.nowUs());
  call.showsHeldModes = isVisit(call) && site.view(call.node)?.heldModes?.length > 0;
}

/** Each running call keeps the places at which its node has pointed. */
function notePlaces({ history, site }) {
  for (const call of history.calls) if (call.node && call.endUs === Infinity) call.places.add(site.placeOf(call.node));
}

function noteViews({ clock, history, site, plant, nodes }) {
  if (site.closing) return;
  for (const node of nodes.filter((id) => NODES[id].parent && site.placeOf(id))) {
    const place = site.placeOf(node);
    const shown = { state: site.view(node).state, health: site.health(node) };
    history.views.push({ us: clock.nowUs(), node, place, device: plant.deviceAt(place), ...shown });
  }
}

async function takeStock({ history, site, nodes }) {
  if (site.closing) return;
  const { audit, jobs } = site.frame;
  history.audit.entries = (await audit.list({ limit: 1000 })).items;
  for (const node of nodes)
    history.audit.byNode[node] = (await audit.list({ node, limit: 1000 })).items.map(({ id }) => id);
  history.holding = nodes.filter((id) => site.view(id)?.heldModes?.length > 0);
  for (const call of history.calls) if (call.jobId) call.jobAtLast = await jobs.get(call.jobId);
}
