import type { Kysely } from "kysely";
import type { Tables } from "./tables";

/** A store that this process holds, and no other. */
export interface HeldStore {
  store: Kysely<Tables>;
  /** Writes a consistent copy to a new file, while the store stays in use. */
  backUp(path: string): Promise<void>;
  /** Settles, with the reason, if what the frame has in memory may no longer be what is stored. */
  outdated: Promise<string>;
}

export interface StorePlace {
  /** Without it and a database, nothing outlives the frame. */
  folder?: string;
  /** A PostgreSQL URL. */
  database?: string;
  /** With it, a database that another frame holds is waited for. It is told why. */
  standby?: { signal: AbortSignal; onWaiting(reason: string): void };
}
