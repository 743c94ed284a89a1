import Database from "better-sqlite3";
import { type DatabaseConnection, Kysely, sql, SqliteDialect, SqliteDriver } from "kysely";
import { randomUUID } from "node:crypto";
import { existsSync, linkSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { storeFormats } from "./formats";
import type { HeldStore } from "./held";
import { migrate } from "./migrations";
import { checkSqlite, isDamage, sqliteRefusal } from "./sqlite-check";
import type { Tables } from "./tables";

export const STORE_FILE = "fieldframe.sqlite";
const DRAFT_PREFIX = `${STORE_FILE}.draft-`;

// Full sync is what makes an answered change survive a power cut.
const PRAGMAS = ["locking_mode = EXCLUSIVE", "journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"];

/** Opens the store in a data folder, or without one, in memory. One frame at a time may have it. */
export async function openSqlite(folder: string | undefined, thorough = false): Promise<HeldStore> {
  const path = folder === undefined ? ":memory:" : join(folder, STORE_FILE);
  let opened: Database.Database | undefined;
  try {
    if (folder !== undefined && (await checkSqlite(path, thorough)) === undefined) await createStore(folder);
    const database = (opened = new Database(path, { timeout: 0, fileMustExist: folder !== undefined }));
    for (const pragma of PRAGMAS) database.pragma(pragma);
    database.exec("BEGIN EXCLUSIVE; COMMIT");
    if (folder !== undefined) removeDrafts(folder);
    const dialect = new SqliteDialect({ database });
    dialect.createDriver = () => new DamageNamingDriver(database);
    const store = new Kysely<Tables>({ dialect });
    // Kysely does not know that SQLite can roll a schema change back. After a failure, closing the file does that.
    await sql`begin`.execute(store);
    await migrate(store, "sqlite");
    await sql`commit`.execute(store);
    const backUp = async (copy: string): Promise<void> => {
      // A backup step that meets an open transaction copies nothing, and better-sqlite3 takes that for the end.
      for (let pages = 0; pages === 0;) pages = (await database.backup(copy)).totalPages;
    };
    return { store, backUp, outdated: new Promise(() => undefined) };
  } catch (error) {
    opened?.close();
    throw sqliteRefusal(path, error);
  }
}

/** A store gets its name only when it is complete, so that an empty file is never the trace of a killed first start. */
async function createStore(folder: string): Promise<void> {
  const [path, draft] = [join(folder, STORE_FILE), join(folder, DRAFT_PREFIX + randomUUID())];
  const { emptyStore } = await storeFormats();
  mkdirSync(folder, { recursive: true });
  try {
    writeFileSync(draft, emptyStore, { flush: true, mode: 0o644 });
    try {
      // Unlike a rename, a link does not replace the store of a frame that started at the same moment.
      linkSync(draft, path);
    } catch {
      // Some file systems, such as FAT, have no links.
      if (!existsSync(path)) renameSync(draft, path);
    }
  } finally {
    rmSync(draft, { force: true });
  }
}

function removeDrafts(folder: string): void {
  for (const name of readdirSync(folder))
    if (name.startsWith(DRAFT_PREFIX)) rmSync(join(folder, name), { force: true });
}

/** Damage that the check at the start has not seen is reported in the same words, once a statement meets it. */
class DamageNamingDriver extends SqliteDriver {
  constructor(private readonly database: Database.Database) {
    super({ database });
  }

  override async acquireConnection(): Promise<DatabaseConnection> {
    const connection = await super.acquireConnection();
    return {
      streamQuery: (query, chunkSize) => connection.streamQuery(query, chunkSize),
      executeQuery: async (query) => {
        try {
          return await connection.executeQuery(query);
        } catch (error) {
          throw isDamage(error) ? sqliteRefusal(this.database.name, error) : error;
        }
      },
    };
  }
}
