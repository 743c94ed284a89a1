import { connect } from "node:net";
import { MS } from "../../base/clock";
import { FieldframeError, systemCode } from "../../base/errors";
import { parseHostPort } from "../../base/host-port";
import { PACKET_TRANSIT_US, type Port, type PortListener } from "./port";

const CONNECT_TIMEOUT_MS = 3000;
const CONVERTER_REACTION_US = 20 * MS;

/** An Ethernet-to-serial converter in raw mode. Its serial side is set up on the converter itself. */
export function openTcp(address: string, listener: PortListener): Promise<Port> {
  const target = parseHostPort(address);
  if (!target) return Promise.reject(new FieldframeError("port.invalid", `"${address}" is not HOST:PORT.`));
  return new Promise((resolve, reject) => {
    const socket = connect({ ...target, noDelay: true, keepAlive: true, keepAliveInitialDelay: 1000 });
    let open = false;
    let reason = "the converter closed the connection";
    socket.setTimeout(CONNECT_TIMEOUT_MS, () => socket.destroy(new Error("no answer")));
    socket.on("data", (bytes) => listener.onData(bytes));
    socket.on("error", (error) => (reason = systemCode(error) ?? error.message));
    socket.on("close", () => {
      if (open) listener.onLost(reason);
      const advice = "Check the converter's address, and that no other program is connected to it.";
      reject(new FieldframeError("port.unreachable", `Cannot connect to ${address} (${reason}). ${advice}`));
    });
    socket.once("connect", () => {
      open = true;
      socket.setTimeout(0);
      resolve({
        reactionUs: CONVERTER_REACTION_US,
        transitUs: PACKET_TRANSIT_US,
        warnings: [],
        write(bytes) {
          // A backlog would reach the bus long after its turn; a reset discards it.
          if (socket.writableLength === 0) socket.write(bytes);
          else {
            reason = "the converter takes no data";
            socket.resetAndDestroy();
          }
        },
        close() {
          open = false;
          if (!socket.destroyed) socket.resetAndDestroy();
          return Promise.resolve();
        },
      });
    });
  });
}
