import type { Response } from "express";
import type { Events, FrameEvent } from "../../frame/events";

const KEEP_ALIVE_MS = 15_000;
const MAX_BACKLOG_BYTES = 4 * 2 ** 20;

/** Server-sent events, until the client leaves. One that does not keep up, or has lost its token, is dropped. */
export function streamEvents(
  events: Events,
  response: Response,
  wanted: (event: FrameEvent) => boolean,
  authenticate: () => void,
): void {
  response.writeHead(200, { "Content-Type": "text/event-stream", "Cache-Control": "no-store" });
  const send = (text: string): void => {
    if (response.writableEnded) return;
    if (response.writableLength > MAX_BACKLOG_BYTES) response.destroy();
    else response.write(text);
  };
  send(": open\n\n");
  const keepAlive = setInterval(() => {
    try {
      authenticate();
      send(": alive\n\n");
    } catch {
      response.end();
    }
  }, KEEP_ALIVE_MS);
  const unsubscribe = events.subscribe((event) => {
    if (wanted(event))
      send(`id: ${event.id}\nevent: ${event.type.replace(/\s/g, "_")}\ndata: ${JSON.stringify(event)}\n\n`);
  });
  response.on("close", () => {
    clearInterval(keepAlive);
    unsubscribe();
  });
}
