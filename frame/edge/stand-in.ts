import { FieldframeError } from "../../src/base/errors";
import type { Dtm } from "../sdk";
import { runsOnEdge } from "./messages";

/**
 * The frame's instance of a bus that runs on an edge. Only the services that the contract knows to need no port are left
 * to `local`, so that the frame never opens a port that is meant to be the edge's.
 * @param own What the frame answers in a way of its own.
 */
export function standIn(local: Dtm, own: Dtm, onEdge: (service: string, args: unknown[]) => Promise<unknown>): Dtm {
  return new Proxy(own, {
    has: (_, name) => name in own || name in local,
    get(_, name): unknown {
      if (name in own || typeof name === "symbol") return Reflect.get(own, name);
      const member: unknown = Reflect.get(local, name);
      if (typeof member !== "function") return member;
      if (runsOnEdge(name)) return (...args: unknown[]) => onEdge(name, args);
      return name !== "openDevice"
        ? member
        : () => {
            throw new FieldframeError(
              "dtm.unsupported",
              "The parameters of a bus node itself cannot be reached on an edge.",
            );
          };
    },
  });
}
