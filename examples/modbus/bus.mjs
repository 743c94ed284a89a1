// A whole bus as a plug-in: Modbus TCP, with each holding register as the record of its index in slot 0.
// The driver only says what reads and what writes. Access, the audit trail, queues and write.unknown are the frame's.
//   fieldframe read --dtm examples/modbus/bus.mjs --modbus 127.0.0.1:502 --station 1 --slot 0 --index 7
import { once } from "node:events";
import { createConnection } from "node:net";
import { dataOf, FieldframeError, hasCode, whole } from "fieldframe/sdk";
import { busModule } from "fieldframe/toolkit";

const PROTOCOL = { protocol: "modbus", protocolId: "0B5E6C1A-7D42-4F0E-A3C8-5D1E9F27B640" };
const [READ_REGISTERS, WRITE_REGISTER] = [3, 6];
const REFUSALS = { 1: "featureNotSupported", 2: "invalidIndex", 3: "invalidRange", 6: "resourceBusy" };
/** With these exceptions, a gateway says that the unit behind it is not there. */
const NO_UNIT = [10, 11];
const PATIENCE_MS = 2000;

/** One request on a socket of its own. `sent` tells the frame whether a failed write may have reached the device. */
async function exchange(port, unit, pdu, signal) {
  const { hostname, port: number } = new URL(`tcp://${port}`);
  const socket = createConnection({ host: hostname, port: number || 502, signal: AbortSignal.timeout(PATIENCE_MS) });
  let [reply, sent] = [Buffer.alloc(0), false];
  try {
    await once(socket, "connect");
    signal?.throwIfAborted();
    sent = true;
    socket.write(Buffer.of(0, 1, 0, 0, 0, pdu.length + 1, unit, ...pdu));
    for await (const chunk of socket) if ((reply = Buffer.concat([reply, chunk])).length >= 6 + reply[5]) break;
  } catch (error) {
    if (error === signal?.reason) throw error;
    throw new FieldframeError(sent ? "station.silent" : "port.unreachable", `${port}: ${error.message}.`, { sent });
  } finally {
    socket.destroy();
  }
  const [code, exception] = reply.subarray(7);
  if (code === pdu[0] && reply.length === 6 + reply[5]) return reply.subarray(8);
  if (code !== (pdu[0] | 0x80) || NO_UNIT.includes(exception))
    throw new FieldframeError("station.silent", `Unit ${unit} gave no answer.`);
  throw new FieldframeError("station.refused", `Unit ${unit} gave exception ${exception}.`, {
    refusal: REFUSALS[exception],
  });
}

function prepare(port, unit, request) {
  whole(request.slot, "slot", 0);
  const index = whole(request.index, "index", 0xffff);
  const register = [index >> 8, index & 0xff];
  if (request.service === "Read") {
    const read = () => exchange(port(), unit, [READ_REGISTERS, ...register, 0, 1]);
    return { effect: "read", send: async () => ({ communicationData: (await read()).toString("hex", 1) }) };
  }
  if (request.service !== "Write") throw new FieldframeError("service.unavailable", "Modbus has only Read and Write.");
  const data = dataOf(request, 2);
  if (data.length < 2) throw new FieldframeError("value.invalid", "A register has two bytes.");
  return { send: (signal) => exchange(port(), unit, [WRITE_REGISTER, ...register, ...data], signal).then(() => ({})) };
}

async function scan(port, { from = 1, to = 247 }, { signal }) {
  const stations = [];
  for (let address = from; address <= Math.min(to, 247); address++) {
    signal.throwIfAborted();
    const error = await exchange(port(), address, [READ_REGISTERS, 0, 0, 0, 1]).catch((failure) => failure);
    if (hasCode(error, "port.unreachable")) throw error;
    if (!hasCode(error, "station.silent")) stations.push({ address });
  }
  return { ...PROTOCOL, resultState: "final", from, to, stations, masters: [], notes: [] };
}

export default busModule({
  ...{ id: "example-modbus", name: "Modbus TCP", vendor: "Example", version: "1", ...PROTOCOL },
  port: { name: "modbus", value: "host:port", description: "a Modbus TCP device or gateway" },
  driver: (port) => ({
    ready: () => void port(),
    connect({ busAddress }) {
      const unit = whole(busAddress, "The unit id", 247);
      if (unit === 0) throw new FieldframeError("address.invalid", "Unit 0 is a broadcast.");
      return { prepare: (request) => prepare(port, unit, request) };
    },
    scan: (range, observer) => scan(port, range, observer),
  }),
});
