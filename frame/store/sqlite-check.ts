import Database from "better-sqlite3";
import { existsSync, lstatSync, rmSync, statSync } from "node:fs";
import { basename } from "node:path";
import { FieldframeError, messageOf, systemCode } from "../../src/base/errors";
import { type CheckedStore, checkFormat, checkRows, SMALL_STORE_BYTES, StoreDamage } from "./check";
import { type Column, SQLITE_COLUMNS } from "./formats";

export function isDamage(error: unknown): boolean {
  return error instanceof StoreDamage || /^SQLITE_(CORRUPT|NOTADB)/.test(systemCode(error) ?? "");
}

export function isInUse(error: unknown): boolean {
  return systemCode(error) === "SQLITE_BUSY";
}

/** Says why a store cannot be used, and what to do. */
export function sqliteRefusal(path: string, error: unknown): FieldframeError {
  const name = basename(path);
  const cause = isInUse(error) ? "another Fieldframe is using it" : messageOf(error);
  const message = isDamage(error)
    ? `The store ${path} is damaged: ${cause}. Move ${name} and ${name}-wal out of the folder, and keep them. ` +
      `Then put a backup there as ${name}, or start with an empty plant.`
    : `Cannot open the store ${path}: ${cause}. --data names another folder.`;
  return new FieldframeError("store.unavailable", message, {}, { cause: error });
}

/**
 * Checks a store, and leaves its file and its write-ahead log as they are.
 * Gives the name of its format, or nothing if there is no store.
 * @param thorough Reads all of it, however large it is.
 */
export async function checkSqlite(path: string, thorough: boolean): Promise<string | undefined> {
  const [file, log] = [path, `${path}-wal`].map((each) => statSync(each, { throwIfNoEntry: false }));
  // SQLite would take each of these for a new database, and delete the log.
  if (file?.size === 0) throw new StoreDamage("the file is empty");
  if (!file && log) throw new StoreDamage("the file is gone, and only its write-ahead log is left");
  if (!file && lstatSync(path, { throwIfNoEntry: false })) throw new Error("it is a link to a file that is missing");
  if (!file) return undefined;

  // A connection that may write moves the log into the file as it closes. One that may not leaves a new log behind.
  const readonly = log !== undefined;
  const ownsIndex = readonly && !existsSync(`${path}-shm`);
  const database = new Database(path, { readonly, fileMustExist: true, timeout: 0 });
  try {
    if (!readonly) database.pragma("locking_mode = EXCLUSIVE");
    const store = checkedStore(database);
    // After a crash, the log may hold the rest of a page that was being written.
    if (!log && file.size % Number(database.pragma("page_size", { simple: true })) !== 0)
      throw new StoreDamage("the file is cut short");
    const format = await checkFormat(store);
    if (format === undefined) throw new StoreDamage("it has none of its tables");
    const whole = thorough || file.size <= SMALL_STORE_BYTES;
    for (const scope of whole ? ["1"] : ["projects", "nodes"]) checkPages(database, scope);
    await checkRows(store, whole);
    return format;
  } finally {
    database.close();
    if (ownsIndex) rmSync(`${path}-shm`, { force: true });
  }
}

function checkedStore(database: Database.Database): CheckedStore {
  return {
    columns: database.prepare<[], Column>(SQLITE_COLUMNS).all(),
    rows: <Row>(sql: string) => Promise.resolve(database.prepare<[], Row>(sql).all()),
    suspectJson: (_table, column) => Promise.resolve(`not json_valid(${column})`),
  };
}

/** @param scope A table, or for all tables, the number of faults after which SQLite stops. */
function checkPages(database: Database.Database, scope: string): void {
  const verdict = String(database.pragma(`integrity_check(${scope})`, { simple: true }));
  if (verdict !== "ok")
    throw new StoreDamage(`its pages are garbled (${verdict.split("\n").find((line) => !line.startsWith("***"))!})`);
}
