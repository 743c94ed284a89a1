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
  /** The data folder. Without it and a database, the store is in memory. */
  folder?: string;
  /** A PostgreSQL URL. */
  database?: string;
  /** Makes the frame wait for a database that is away or that another frame holds, until the signal comes. */
  standby?: { signal: AbortSignal; onWaiting(reason: string): void };
  /** Checks all of the store before it is used, however large it is. A start otherwise leaves the old history out. */
  thorough?: boolean;
}
