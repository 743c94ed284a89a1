/** The least first. */
export const BUS_ACCESS = ["listen", "read", "write"] as const satisfies BusAccess[];

export type BusAccess = "listen" | "read" | "write";

/** What a bus node reaches the plant through. An edge serves those that its command line names. */
export interface EdgePort {
  /** The name of the flag: `serial`, `tcp`, `ethernet`, `hse` or `interface`. */
  kind: string;
  name: string;
}

export interface EdgeInfo {
  name: string;
  /** `waiting`: it serves another frame. */
  state: "online" | "offline" | "incompatible" | "waiting";
  /** Why it cannot be used. */
  reason?: string;
  version: string;
  /** The most that it allows, whatever a bus node says. */
  access: BusAccess;
  ports: EdgePort[];
  lastHeard: string;
}

export const EDGE_NAME = /^[\w-]{1,64}$/;
