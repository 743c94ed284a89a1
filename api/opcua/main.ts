// The OPC UA process.
import { serveParent } from "../../src/base/child-main";
import { FieldframeError, messageOf, systemCode } from "../../src/base/errors";
import type { FrameSide } from "./frame-side";
import type { ServerSide } from "./process";
import type { Server } from "./server";

let server: Server | undefined;

serveParent((rpc): ServerSide => ({
  async start(settings) {
    const { Server } = await import("./server.js").catch((error: unknown) => {
      if (!/MODULE_NOT_FOUND/.test(systemCode(error) ?? "")) throw error;
      throw new FieldframeError(
        "port.missing",
        "OPC UA needs the optional package node-opcua. Install Fieldframe again, without --omit=optional.",
      );
    });
    server = new Server(rpc.remote<FrameSide>(), settings);
    return server.listen().catch((error: unknown) => {
      const code = /EADDRINUSE/.test(messageOf(error)) ? "port.busy" : "port.invalid";
      throw new FieldframeError(code, `Cannot serve OPC UA: ${messageOf(error)}. --opcua chooses another port.`);
    });
  },
  changed: async (keys) => server?.changed(keys),
  async close() {
    const closing = server;
    server = undefined;
    await closing?.close();
  },
}));
