import type { RequestHandler } from "express";
import { FieldframeError } from "../../src/base/errors";

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}

/**
 * A web page that an engineer happens to have open must not reach the plant: neither by a request from its own origin,
 * nor by pointing its own name at this machine.
 */
export function sameOrigin(loopbackOnly: boolean): RequestHandler {
  return ({ headers: { host = "localhost", origin } }, _response, next) => {
    if (loopbackOnly && !isLoopback(host.replace(/:\d+$/, ""))) {
      throw new FieldframeError("access.denied", "The Host header must name this machine, as 127.0.0.1 or localhost.");
    }
    if (origin !== undefined && origin.replace(/^https?:\/\//, "") !== host) {
      throw new FieldframeError("access.denied", "Requests from a web page of another origin are refused.");
    }
    next();
  };
}
