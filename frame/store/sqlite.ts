import Database from "better-sqlite3";
import { Kysely, sql, SqliteDialect } from "kysely";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { FieldframeError, messageOf, systemCode } from "../../src/base/errors";
import type { HeldStore } from "./held";
import { migrate } from "./migrations";
import type { Tables } from "./tables";

export const STORE_FILE = "fieldframe.sqlite";

// Full sync is what makes an answered change survive a power cut.
const PRAGMAS = ["locking_mode = EXCLUSIVE", "journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"];

/** Opens the store in a data folder, or without one, in memory. One frame at a time may have it. */
export async function openSqlite(folder: string | undefined): Promise<HeldStore> {
  const path = folder === undefined ? ":memory:" : join(folder, STORE_FILE);
  let opened: Database.Database | undefined;
  try {
    if (folder !== undefined) mkdirSync(folder, { recursive: true });
    const database = (opened = new Database(path, { timeout: 0 }));
    for (const pragma of PRAGMAS) database.pragma(pragma);
    database.exec("BEGIN EXCLUSIVE; COMMIT");
    const store = new Kysely<Tables>({ dialect: new SqliteDialect({ database }) });
    // Kysely does not know that SQLite can roll a schema change back. After a failure, closing the file does that.
    await sql`begin`.execute(store);
    await migrate(store, "sqlite");
    await sql`commit`.execute(store);
    const backUp = async (copy: string): Promise<void> => {
      // A step that meets an open transaction copies nothing, and is taken for the end.
      for (let pages = 0; pages === 0;) pages = (await database.backup(copy)).totalPages;
    };
    return { store, backUp, outdated: new Promise(() => undefined) };
  } catch (error) {
    opened?.close();
    const cause = systemCode(error) === "SQLITE_BUSY" ? "another Fieldframe is using it" : messageOf(error);
    throw new FieldframeError(
      "store.unavailable",
      `Cannot open the store ${path}: ${cause}. --data names another folder.`,
    );
  }
}
