import { once } from "node:events";
import { connect, createServer } from "node:net";
import { afterTest, scratchFolder } from "../support/cleanup";
import { demoFile } from "../support/files";
import { service, simulator } from "../support/processes";

export const NODES = "/v1/projects/default/nodes";

// The relay runs in the test's own process, whose garbage collection can outlast three tries.
const TIMING = { baud: 500_000, retries: 15 };

const demoLine = async () => (await simulator("--demo", "--tcp", "127.0.0.1:0")).port;
export const addGsd = async (frame, name) =>
  (await frame.call("POST", `/v1/device-types?filename=${name}`, demoFile(name))).items[0].id;
export const addBus = (frame, tcp, settings) =>
  frame.call("POST", NODES, { id: "dp", dtm: "profibus-master", settings: { tcp, ...TIMING, ...settings } });

/** Stands between a frame and the line, and counts what the frame sends. */
async function relay(line) {
  const [host, port] = line.split(":");
  const counted = { sent: 0, connected: false };
  const sockets = [];
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ host, port, noDelay: true }, () => (counted.connected = true));
    sockets.push(near, far);
    near.on("data", ({ length }) => (counted.sent += length));
    near.on("error", () => far.destroy()).pipe(far);
    far.on("error", () => near.destroy()).pipe(near);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  afterTest(() => (sockets.forEach((socket) => socket.destroy()), server.close()));
  return Object.assign(counted, { tcp: `127.0.0.1:${server.address().port}` });
}

/** A frame on the demo's line, behind a relay. */
export async function frameOnLine(settings, ...args) {
  const [line, frame] = await Promise.all([demoLine(), service(scratchFolder(), ...args)]);
  const wire = await relay(line);
  await addBus(frame, wire.tcp, settings);
  return { line, frame, wire };
}

export async function addTransmitter(frame, tag = "TT-101") {
  const deviceType = await addGsd(frame, "DEMOFF03.gsd");
  await frame.call("POST", NODES, { id: "tt", parent: "dp", address: 20, tag, deviceType, dtm: "profibus-pa" });
}
