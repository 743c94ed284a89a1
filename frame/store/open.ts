import type { Kysely } from "kysely";
import { FieldframeError, hasCode, messageOf } from "../../src/base/errors";
import type { HeldStore, StorePlace } from "./held";
import { openSqlite } from "./sqlite";
import type { Tables } from "./tables";

export type Store = Kysely<Tables>;

/** What is stored in the same transaction as a change to a project, or not at all. */
export interface ExtraWrite {
  store(transaction: Store): Promise<void>;
  keep?(): void;
  drop?(): void;
}

export async function openStore({ folder, database, standby, thorough }: StorePlace): Promise<HeldStore> {
  if (database !== undefined) return (await import("./postgres.js")).openPostgres(database, standby, thorough);
  return openSqlite(folder, thorough);
}

/** Runs a write, and says in the frame's terms if the disk would not take it. */
export async function stored<T>(write: Promise<T>): Promise<T> {
  try {
    return await write;
  } catch (error) {
    if (hasCode(error, "store.unavailable")) throw error;
    throw new FieldframeError("store.unavailable", `The store did not take the change: ${messageOf(error)}.`);
  }
}
