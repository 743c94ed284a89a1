// A plug-in bus in the form that the first release took: it has no setting `access`, and its channel guards nothing.
// Its plant is a JSON file, {"<address>": {"<index>": "<hex>"}}. While PLANT.hold exists, a write to LIMIT waits.
import { randomUUID } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { setTimeout as pause } from "node:timers/promises";

const PROTOCOL = "6F1D3C52-0A77-4E0B-9B55-1C2A7D0E4F10";
const INDICES = { MODE: 0, LIMIT: 1, DELAY: 2 };
const info = { vendor: "Acme", version: "1", descriptionFormats: [], dataSetVersion: 1 };
const accept = async () => undefined;

function channelOf(path) {
  const plant = () => JSON.parse(readFileSync(path, "utf8"));
  const open = new Map();
  return {
    ...{ validateAccess: accept, validateScan: accept, validateSetAddress: accept, disconnect: accept, abort: accept },
    async connect({ busAddress }) {
      const communicationReference = randomUUID();
      open.set(communicationReference, busAddress);
      return { communicationReference, busAddress };
    },
    async transact(communicationReference, { service, index, communicationData }) {
      const [all, address] = [plant(), open.get(communicationReference)];
      const response = { service, communicationReference, errorCode: "000000" };
      if (service === "Read") return { ...response, communicationData: all[address][index] };
      if (index === INDICES.LIMIT && existsSync(`${path}.hold`)) console.error("held");
      while (index === INDICES.LIMIT && existsSync(`${path}.hold`)) await pause(10);
      all[address][index] = communicationData;
      writeFileSync(path, JSON.stringify(all));
      return response;
    },
    async scan({ from = 0, to = 999 }) {
      const addresses = Object.keys(plant()).map(Number);
      const stations = addresses.filter((at) => at >= from && at <= to).map((address) => ({ address, orderId: "A-1" }));
      return { protocol: "acme", protocolId: PROTOCOL, resultState: "final", stations, masters: [], notes: [] };
    },
    async setAddress({ oldAddress, newAddress }) {
      const { [oldAddress]: moved, ...rest } = plant();
      writeFileSync(path, JSON.stringify({ ...rest, [newAddress]: moved }));
      return { oldAddress, newAddress };
    },
  };
}

const bus = {
  info: {
    ...{ ...info, id: "acme-bus", name: "Acme bus", category: "communication", services: ["channel"] },
    ...{ requiredProtocols: [], supportedProtocols: [PROTOCOL] },
  },
  initNew({ settings }) {
    const unknown = Object.keys(settings).find((name) => !["acme", "baud"].includes(name));
    if (unknown) throw new Error(`There is no setting ${unknown}.`);
    return { dataSet: { settings } };
  },
  present: (dataSet) => dataSet,
  load(context) {
    const channel = channelOf(context.node.dataSet.settings.acme);
    return { channel: () => channel };
  },
};

const describe = (ids) =>
  Object.keys(INDICES)
    .filter((id) => ids?.includes(id) ?? true)
    .map((id) => ({
      ...{ id, label: id, semanticId: id, applicationDomain: "ACME", dataType: "USINT", writable: true },
      kind: id === "MODE" ? "operation" : "configuration",
    }));

function loadDevice(context) {
  async function transact(request) {
    const channel = await context.channel();
    const { communicationReference } = await channel.connect({ busAddress: context.node.address });
    const response = channel.transact(communicationReference, { slot: 0, ...request });
    return (await response.finally(() => channel.disconnect(communicationReference))).communicationData;
  }
  const readRecord = ({ index }) => transact({ service: "Read", index });
  const writeRecord = ({ index }, communicationData) => transact({ service: "Write", index, communicationData });
  const valueOf = async (id) => parseInt(await readRecord({ index: INDICES[id] }), 16);
  const access = {
    identify: async () => ({ identNumber: 1 }),
    describe: async (ids) => describe(ids),
    layout: () => null,
    read: async (ids) => new Map(await Promise.all(ids.map(async (id) => [id, { value: await valueOf(id) }]))),
    order: (changes) => changes.map(({ id }) => ({ ids: [id] })),
    async write(settings) {
      for (const [id, { value }] of settings)
        await writeRecord({ index: INDICES[id] }, Buffer.of(value).toString("hex"));
    },
    // In mode 1, a device takes no new LIMIT.
    async modeFor(id) {
      if (id !== "LIMIT" || (await valueOf("MODE")) === 0) return undefined;
      return { id: "MODE", block: "The device", from: 1, to: 0, fromText: "Run", toText: "Stop" };
    },
    close: accept,
  };
  return {
    ...{ readRecord, writeRecord, openDevice: () => access },
    describeParameters: (_layout, ids) => describe(ids),
    diagnosis: async () => ({ ne107: "good", messages: [] }),
  };
}

const device = {
  info: {
    ...{ ...info, id: "acme-device", name: "Acme device", category: "device" },
    ...{ requiredProtocols: [PROTOCOL], supportedProtocols: [] },
    services: ["readRecord", "writeRecord", "openDevice", "describeParameters", "diagnosis"],
  },
  initNew: () => ({ dataSet: {} }),
  present: () => ({}),
  load: loadDevice,
};

export default { dtms: [bus, device] };
