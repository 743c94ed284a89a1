// The OPC UA process.
import { FieldframeError, ignore, messageOf, systemCode } from "../../src/base/errors";
import type { FrameSide } from "./frame-side";
import { Link, type Message } from "./link";
import type { ServerSide } from "./process";
import type { Server } from "./server";

let server: Server | undefined;

const side: ServerSide = {
  async start(settings) {
    const { Server } = await import("./server.js").catch((error: unknown) => {
      if (!/MODULE_NOT_FOUND/.test(systemCode(error) ?? "")) throw error;
      throw new FieldframeError(
        "port.missing",
        "OPC UA needs the optional package node-opcua. Install Fieldframe again, without --omit=optional.",
      );
    });
    server = new Server(link.other, settings);
    return server.listen().catch((error: unknown) => {
      const code = /EADDRINUSE/.test(messageOf(error)) ? "port.busy" : "port.invalid";
      throw new FieldframeError(code, `Cannot serve OPC UA: ${messageOf(error)}. --opcua chooses another port.`);
    });
  },
  changed: async (keys) => server?.changed(keys),
};

const link: Link<FrameSide> = new Link(
  (message) => process.send?.(message, ignore),
  () => side,
);
const leave = (): void => void Promise.resolve(server?.close()).finally(() => process.exit());
process.on("message", (message: Message) => link.receive(message));
process.once("disconnect", leave).once("SIGTERM", leave);
// A terminal sends these to the whole process group; the frame then ends this process.
process.on("SIGINT", ignore).on("SIGHUP", ignore);
