// The program of a line process. It holds the whole link layer, so that the frame's load never delays the bus.
import { setPriority } from "node:os";
import { SystemClock } from "../../base/clock";
import { asFieldframeError, ignore } from "../../base/errors";
import type { OpenPort } from "../port/port";
import { openSerial } from "../port/serial";
import { openTcp } from "../port/tcp";
import type { LineSettings } from "./api";
import { Line } from "./line";
import { batched, type Answer, type Call } from "./messages";

const settings = JSON.parse(process.argv[2]!) as LineSettings;
const { port } = settings;
const openPort: OpenPort = (listener) =>
  "serial" in port ? openSerial(port.serial, settings.baud, listener) : openTcp(port.tcp, listener);

const send = batched<Answer>((answers) => {
  if (process.connected) process.send?.(answers, ignore);
});

const line = new Line(settings, openPort, new SystemClock(), (event) => send({ event }));

function serve({ id, method, args }: Call): void {
  (line[method] as (...args: unknown[]) => Promise<unknown>)(...args).then(
    (result) => send({ id, result }),
    (error: unknown) => send({ id, error: asFieldframeError(error).toPlain() }),
  );
}
process.on("message", (calls: Call[]) => calls.forEach(serve));

// Without its frame, nobody is in charge of the outputs.
function leave(): void {
  void line.close().finally(() => process.exit());
}
process.once("disconnect", leave);
process.once("SIGTERM", leave);
// A terminal sends these to the whole process group; the frame then closes its lines in order.
process.on("SIGINT", ignore);
process.on("SIGHUP", ignore);
if (!process.connected) leave();

try {
  // Not real-time priority: a cyclic master on a fast line is always ready to run, and would starve the machine.
  setPriority(-10);
} catch {
  // It takes a right that most users lack, and only helps the timing.
}
