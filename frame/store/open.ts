import { mkdirSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { Kysely, Migrator, SqliteDialect, sql } from "kysely";
import { FieldframeError, messageOf, systemCode } from "../../src/base/errors";
import { MIGRATIONS } from "./migrations";
import type { Tables } from "./tables";

export type Store = Kysely<Tables>;

/** What is stored in the same transaction as a change to a project, or not at all. */
export interface Companion {
  store(transaction: Store): Promise<void>;
  keep?(): void;
  drop?(): void;
}

export const STORE_FILE = "fieldframe.sqlite";

/** Opens the store in a data folder, or without one, in memory. One frame at a time may have it. */
export async function openStore(folder: string | undefined): Promise<Store> {
  const path = folder === undefined ? ":memory:" : join(folder, STORE_FILE);
  let database: Database.Database | undefined;
  try {
    if (folder !== undefined) mkdirSync(folder, { recursive: true });
    database = new Database(path, { timeout: 0 });
    // Full sync is what makes an answered change survive a power cut.
    for (const pragma of [
      "locking_mode = EXCLUSIVE",
      "journal_mode = WAL",
      "synchronous = FULL",
      "foreign_keys = ON",
    ]) {
      database.pragma(pragma);
    }
    database.exec("BEGIN EXCLUSIVE; COMMIT");
    const store = new Kysely<Tables>({ dialect: new SqliteDialect({ database }) });
    await migrate(store);
    return store;
  } catch (error) {
    database?.close();
    const cause = systemCode(error) === "SQLITE_BUSY" ? "another Fieldframe is using it" : messageOf(error);
    throw new FieldframeError(
      "store.unavailable",
      `Cannot open the store ${path}: ${cause}. --data names another folder.`,
    );
  }
}

/** All or nothing. Kysely does not know that SQLite can roll a schema change back, hence the bare statements. */
async function migrate(store: Store): Promise<void> {
  await sql`begin`.execute(store);
  const migrator = new Migrator({ db: store, provider: { getMigrations: () => Promise.resolve(MIGRATIONS) } });
  const { error } = await migrator.migrateToLatest();
  await (error === undefined ? sql`commit` : sql`rollback`).execute(store);
  if (error === undefined) return;
  throw new Error(
    /previously executed migration/.test(messageOf(error)) ? "a newer Fieldframe wrote it" : messageOf(error),
  );
}

/** Runs a write, and says in the frame's terms if the disk would not take it. */
export async function stored<T>(write: Promise<T>): Promise<T> {
  try {
    return await write;
  } catch (error) {
    throw new FieldframeError("store.unavailable", `The store did not take the change: ${messageOf(error)}.`);
  }
}
