import type { RequestHandler } from "express";
import type { Logger } from "pino";
import type { Events } from "../../frame/events";

/** What the guard and the problem handler leave on a response. */
export interface Served {
  route?: string;
  user?: string;
  problem?: { code: string; detail: string };
  fault?: unknown;
}

const WORTH_A_LINE = /^(line|master|station|health|edge|dtm|alarm|alert|job\.finished)\b/;

/** No header, query or body is logged, so no secret is. */
export function logRequests(log: Logger): RequestHandler {
  return ({ method, path, socket }, response, next) => {
    const started = performance.now();
    response.once("finish", () => {
      const { statusCode: status } = response;
      // A flood of requests must not become a flood of lines.
      const refused = status >= 400 && status !== 429;
      const level = status === 500 ? "error" : status > 500 ? "warn" : refused ? "info" : "debug";
      if (!log.isLevelEnabled(level)) return;
      const { route, user, problem, fault } = response.locals as Served;
      const ms = Math.round(performance.now() - started);
      // A detail may quote what was sent, which for a 4xx may be anything.
      const cause = { code: problem?.code, detail: status >= 500 ? problem?.detail : undefined, err: fault };
      log[level](
        {
          method,
          path: route === undefined ? undefined : path,
          status,
          ms,
          user,
          client: socket.remoteAddress,
          ...cause,
        },
        "request",
      );
    });
    next();
  };
}

export function logEvents(log: Logger, events: Events): void {
  events.subscribe(({ type, id, time, ...data }) => {
    if (WORTH_A_LINE.test(type)) log[type === "dtm.error" ? "error" : "info"](data, type);
  });
}
