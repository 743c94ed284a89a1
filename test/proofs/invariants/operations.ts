// What each kind of operation does. Requests go to the frame's objects as the REST controllers send them.
import { MS, sleep } from "../../../src/base/clock";
import { ignore } from "../../../src/base/errors";
import { TRANSMITTER } from "../../support/files";
import { busOf, lineage, NODES, OTHER_TYPE, PARAMETERS, SPARE_PLACE, typeOf, valueOf, valuesOf } from "./layout";

const SCRATCH = { slot: 0, index: 1 };
/** LO_LO_LIM of the AI block, which no parameter write uses. */
const FF_SCRATCH = { slot: 1, index: 32 };
const scratchOf = (node) => (busOf(node) === "hse" ? FF_SCRATCH : SCRATCH);
const SOURCES = {
  transmitter: { identNumber: TRANSMITTER.identNumber, manufacturerId: 0xffff },
  ff: { identNumber: 1 },
};

function floatHex(value) {
  const bytes = Buffer.alloc(4);
  bytes.writeFloatBE(value);
  return bytes.toString("hex");
}

/** Waits for a job, and keeps what the frame says of it at its end. */
async function job(call, { site, clock }, starting) {
  const { frame } = site;
  const { id } = await starting;
  call.jobId = id;
  await frame.jobs.wait(id).then((ended) => (call.job = ended), ignore);
  call.endUs = clock.nowUs();
  // The store may have been closed right behind the job.
  call.job ??= await site.opened.then(() => site.frame.jobs.get(id));
  if (call.job.error) throw call.job.error;
}

async function onConnection(call, { site, plant, clock }, use) {
  const { connections } = site.frame;
  const { communicationReference } = await connections.connect(site.node(call.node), {});
  call.connectedTo = plant.deviceAt(site.placeOf(call.node));
  const transact = (request) => connections.transact(communicationReference, request);
  const write = (at) =>
    transact({ service: "Write", ...scratchOf(call.node), communicationData: floatHex(valueOf(call, at)) });
  try {
    await use(transact, write);
  } finally {
    // The answer counts, and not the disconnect, which may wait behind other clients.
    call.endUs = clock.nowUs();
    await connections.disconnect(communicationReference).catch(ignore);
  }
}

export const REQUESTS = {
  read: ({ node }, { site }) =>
    site.frame.deviceParameters.read(site.node(node), PARAMETERS[typeOf(node)].free.slice(0, 1), {}),
  readRecord: ({ node }, { site }) => site.node(node).online("readRecord", (dtm) => dtm.readRecord(scratchOf(node))),
  diagnosis: ({ node }, { site }) => site.node(node).online("diagnosis", (dtm) => dtm.diagnosis()),
  inputs: ({ node }, { site }) => site.node(node).online("io", (dtm) => dtm.io()),
  writeRecord: (call, { site }) =>
    site.node(call.node).online("writeRecord", (dtm) => dtm.writeRecord(scratchOf(call.node), floatHex(valueOf(call)))),
  write: (call, { site }) =>
    site.frame.deviceParameters.write(site.node(call.node), {
      values: valuesOf(call),
      allowModeChange: call.allowModeChange,
    }),

  connection: (call, world) =>
    onConnection(call, world, async (transact, write) => {
      call.confirmed = 0;
      const read = () => transact({ service: "Read", ...scratchOf(call.node) });
      await read();
      for (; call.confirmed < call.count; call.confirmed++) {
        await sleep(world.clock, call.pauseMs * MS);
        // A read may renew a connection that was lost, so that the write finds one that works.
        for (let reads = 0; reads < call.reads; reads++) await read().catch(ignore);
        await write(call.confirmed);
      }
    }),
  sequence: (call, world) =>
    onConnection(call, world, async (transact, write) => {
      await transact({ service: "SequenceBegin", delayTime: call.pauseMs });
      for (let at = 0; at < call.count; at++) await write(at);
      await transact({ service: "SequenceEnd" });
      await transact({ service: "SequenceStart" });
    }),

  upload: (call, world) => job(call, world, world.site.frame.transfers.upload(world.site.node(call.node), {})),
  download(call, world) {
    const { node, allowModeChange } = call;
    const backup = { identity: SOURCES[typeOf(node)] ?? {}, values: valuesOf(call) };
    return job(call, world, world.site.frame.transfers.download(world.site.node(node), { backup, allowModeChange }));
  },
  async replace(call, world) {
    const { site, plant, snapshots } = world;
    const node = site.node(call.node);
    // The fitter takes the old device out, and connects a spare unless one is waiting.
    await plant.unplug(site.placeOf(call.node));
    if (!plant.deviceAt(SPARE_PLACE)) await plant.fit(SPARE_PLACE, "transmitter");
    // Unless it is wanted, the scale has its factory value, which would tell nobody whose write it is.
    const exclude = call.guarded ? undefined : ["PV_SCALE"];
    const request = { snapshot: snapshots.get(call.id), allowModeChange: call.allowModeChange, exclude };
    return job(call, world, site.frame.transfers.replace(node, request));
  },
  async cancel({ node }, { site, history }) {
    const running = history.calls.findLast((call) => call.node === node && call.jobId && !call.job);
    return running && (await site.frame.jobs.cancel(running.jobId));
  },

  setAddress({ node, address, restartMs }, { site, plant }) {
    Object.assign(plant.deviceAt(site.placeOf(node)) ?? {}, { restartMs });
    return site.node(node).setAddress({ newAddress: address });
  },
  editAddress: ({ node, address }, { site }) => site.node(node).update({ address }),
  editPort: ({ node, port }, { site }) => site.node(node).update({ settings: { serial: port } }),
  access: ({ node, access }, { site }) => site.node(node).update({ settings: { access } }),
  delete: ({ node }, { site }) => site.node(node).remove(),
  /** The node and those below it, as far as they are missing. */
  async create(call, { site, nodes }) {
    call.created = [];
    for (const id of nodes.filter((each) => lineage(each).includes(call.node) && !site.view(each))) {
      await site.create(id);
      call.created.push({ node: id, health: site.health(id) });
    }
  },

  mode(call, { site, plant }) {
    call.wasRunning = plant.deviceAt(site.placeOf("io"))?.station.slave.phase === "dataExchange";
    return site.node(call.node).setMode(call.mode);
  },
  outputs: (call, { site }) =>
    site
      .node(call.node)
      .online("setOutputs", (dtm) => dtm.setOutputs(`01${valueOf(call).toString(16).padStart(4, "0")}0000`)),

  async reopen(call, { site, clock }) {
    let announce;
    site.opened = new Promise((resolve) => (announce = resolve));
    await site.close();
    call.closedUs = clock.nowUs();
    await sleep(clock, call.ms * MS);
    call.openedUs = clock.nowUs();
    await site.open();
    announce();
  },
};

/** The device that a fault is meant for: the spare while a replace is under way, else the one at the node's place. */
function placeMeant({ node, spare }, { site }) {
  return spare ? SPARE_PLACE : site.placeOf(node);
}

const onDevice = (act) => async (call, world) => {
  const device = world.plant.deviceAt(placeMeant(call, world));
  if (device) await act(call, device, world.plant);
};
const afflicting = (kind) => onDevice(({ ms, delayMs }, device, plant) => plant.afflict(device, kind, ms, delayMs));

async function during(fault, { history, clock }, ms) {
  const end = history.beginFault(fault);
  await sleep(clock, ms * MS);
  end();
}

export const FAULTS = {
  slow: afflicting("slow"),
  busy: afflicting("busy"),
  silent: onDevice(async ({ ms, restarts }, device, plant) => {
    await plant.afflict(device, "silent", ms);
    if (restarts) plant.restart(device);
  }),
  /** The device fails, and soon after answers "busy" to whoever asks why. */
  broken: onDevice(async ({ ms }, device, plant) => {
    if (device.station?.pa) await Promise.all(["broken", "busy"].map((kind) => plant.afflict(device, kind, ms)));
  }),
  restart: onDevice((_, device, plant) => plant.restart(device)),
  async swap(call, world) {
    const [place, type] = [placeMeant(call, world), typeOf(call.node)];
    if (place) await world.plant.fit(place, (call.otherType && OTHER_TYPE[type]) || type);
  },
  /** A device of the right type, where there is none. */
  async refit({ node }, { site, plant }) {
    const place = site.placeOf(node);
    if (place && plant.deviceAt(place)?.type !== typeOf(node)) await plant.fit(place, typeOf(node));
  },
  losePort: ({ node, ms }, { plant }) => plant.losePort(NODES[node].settings.serial ?? node, ms),
  failStore: ({ ms }, world) => world.site.failStore(() => during({ kind: "store" }, world, ms)),
  async pauseNats({ ms, cut }, world) {
    const { nats } = world.site;
    nats.pause();
    if (cut) nats.cut();
    await during({ kind: "nats" }, world, ms);
    nats.resume();
  },
};
