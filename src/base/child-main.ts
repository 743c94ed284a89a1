import { batched, type Answer, type Call } from "./child-messages";
import { asFieldframeError, ignore } from "./errors";

/** In a port's process: makes its service from the settings that the frame has passed, and answers the frame's calls. */
export function serveFrame(
  create: (settings: never, publish: (event: unknown) => void) => { close(): Promise<void> },
): void {
  const send = batched<Answer<unknown>>((answers) => {
    if (process.connected) process.send?.(answers, ignore);
  });
  const service = create(JSON.parse(process.argv[2]!) as never, (event) => send({ event }));
  const methods = service as unknown as Record<string, (...args: unknown[]) => Promise<unknown>>;
  process.on("message", (calls: Call[]) => {
    for (const { id, method, args } of calls) {
      methods[method]!(...args).then(
        (result) => send({ id, result }),
        (error: unknown) => send({ id, error: asFieldframeError(error).toPlain() }),
      );
    }
  });

  // Without its frame, nobody is in charge of outputs and connections.
  const leave = (): void => void service.close().finally(() => process.exit());
  process.once("disconnect", leave);
  process.once("SIGTERM", leave);
  // A terminal sends these to the whole process group; the frame then closes its ports in order.
  process.on("SIGINT", ignore);
  process.on("SIGHUP", ignore);
  if (!process.connected) leave();
}
