import type { Request, Response } from "express";
import type { Frame } from "../../frame/frame";
import type { FrameEvent } from "../../frame/events";
import { FieldframeError } from "../../src/base/errors";
import { tokenOf } from "./guard";

const KEEP_ALIVE_MS = 15_000;
const MAX_BACKLOG_BYTES = 4 * 2 ** 20;
const MAX_STREAMS = 256;

export interface EventFilter {
  project?: string;
  node?: string;
  types?: string[];
}

let streams = 0;
/** Every reader gets the same event in turn, so it is put into text once. */
let latest: { event: FrameEvent; text: string } | undefined;

export function openStreams(): number {
  return streams;
}

function textOf(event: FrameEvent): string {
  if (latest?.event !== event)
    latest = {
      event,
      text: `id: ${event.id}\nevent: ${event.type.replace(/\s/g, "_")}\ndata: ${JSON.stringify(event)}\n\n`,
    };
  return latest.text;
}

/** Server-sent events, until the client leaves. One that does not keep up, or has lost its token, is dropped. */
export function streamEvents(
  { events, tokens }: Frame,
  request: Request,
  response: Response,
  filter: EventFilter,
): void {
  const lastId = request.get("Last-Event-ID")?.trim() ?? "";
  if (!/^\d{0,16}$/.test(lastId))
    throw new FieldframeError("request.invalid", "Last-Event-ID must be the id of an event.");
  if (streams >= MAX_STREAMS)
    throw new FieldframeError("limit.exceeded", `${MAX_STREAMS} event streams are open. Close one.`);
  const ofType = (type: string): boolean =>
    filter.types?.some((wanted) => type === wanted || type.startsWith(`${wanted}.`)) ?? true;
  const ofPlace = ({ project, node }: FrameEvent): boolean =>
    (filter.project ?? project) === project && (filter.node ?? node) === node;

  // A write costs as much for one event as for many, so those of one turn of the event loop go together.
  let waiting = lastId === "" ? ": open\n\n" : `: open\n\n${missed(events.since(Number(lastId), ofType), ofPlace)}`;
  const allowance = MAX_BACKLOG_BYTES + waiting.length;
  const isAdmitted = tokens.validity(tokenOf(request));
  const flush = (): void => {
    if (response.writableLength > allowance) response.destroy();
    // The token is checked before each write, since another process may have revoked it.
    else if (!isAdmitted()) response.end();
    else if (!response.writableEnded) response.write(waiting);
    waiting = "";
  };
  const send = (text: string): void => {
    if (waiting === "") setImmediate(flush);
    waiting += text;
  };
  streams++;
  response.writeHead(200, { "Content-Type": "text/event-stream", "Cache-Control": "no-store" });
  flush();

  const keepAlive = setInterval(() => send(": alive\n\n"), KEEP_ALIVE_MS);
  const unsubscribe = events.subscribe((event) => {
    if (ofType(event.type) && ofPlace(event)) send(textOf(event));
  });
  response.on("close", () => {
    streams--;
    clearInterval(keepAlive);
    unsubscribe();
  });
}

function missed(
  { events, lost }: { events: FrameEvent[]; lost: boolean },
  wanted: (event: FrameEvent) => boolean,
): string {
  const gap = {
    type: "events.lost",
    detail: "Some events since that id are no longer kept. Read the present state anew.",
  };
  return (
    (lost ? `event: ${gap.type}\ndata: ${JSON.stringify(gap)}\n\n` : "") + events.filter(wanted).map(textOf).join("")
  );
}
