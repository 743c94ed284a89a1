import type { RequestHandler } from "express";
import type { Socket } from "node:net";
import { FieldframeError } from "../../src/base/errors";

export const DEFAULT_RATE = 10_000;
export const MAX_CONNECTIONS = 1000;
export const MAX_UPLOAD_BYTES = 64 * 2 ** 20;
const MAX_BYTES_IN_FLIGHT = 4 * MAX_UPLOAD_BYTES;

/** Requests a second for each client address. The counts start anew each second, so none is kept for long. */
export function rateLimit(rate: number): RequestHandler {
  let [second, counts] = [0, new Map<string | undefined, number>()];
  return ({ socket: { remoteAddress } }, _response, next) => {
    const now = Math.floor(performance.now() / 1000);
    if (now !== second) [second, counts] = [now, new Map<string | undefined, number>()];
    const count = (counts.get(remoteAddress) ?? 0) + 1;
    counts.set(remoteAddress, count);
    if (count > rate)
      throw new FieldframeError(
        "limit.exceeded",
        `One client may send ${rate} requests a second. --rate-limit changes that.`,
      );
    next();
  };
}

/** Counts those that have sent a request, so that one too many can be told why it is closed. */
export function connectionLimit(): RequestHandler {
  const open = new Set<Socket>();
  return ({ socket }, response, next) => {
    if (!open.has(socket)) {
      if (open.size >= MAX_CONNECTIONS) {
        response.set("Connection", "close");
        throw new FieldframeError(
          "limit.exceeded",
          `${MAX_CONNECTIONS} connections are open. Use one for many requests.`,
        );
      }
      open.add(socket.once("close", () => open.delete(socket)));
    }
    next();
  };
}

/** Files are held in memory, so only so much of them is taken at a time. */
export function uploadLimit(): RequestHandler {
  let inFlight = 0;
  return ({ headers }, response, next) => {
    const stated =
      (headers["content-encoding"] ?? headers["transfer-encoding"])
        ? MAX_UPLOAD_BYTES
        : Number(headers["content-length"] ?? 0);
    if (stated > MAX_UPLOAD_BYTES) {
      response.set("Connection", "close");
      next(
        new FieldframeError(
          "request.tooLarge",
          `The body is larger than the ${MAX_UPLOAD_BYTES} bytes that this route takes.`,
        ),
      );
    } else if (inFlight + stated > MAX_BYTES_IN_FLIGHT) {
      next(
        new FieldframeError(
          "limit.exceeded",
          `${MAX_BYTES_IN_FLIGHT >> 20} MB of files are being taken in. Send this one after them.`,
        ),
      );
    } else {
      inFlight += stated;
      response.once("close", () => (inFlight -= stated));
      next();
    }
  };
}
