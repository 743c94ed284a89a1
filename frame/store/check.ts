// What is checked in a store of either engine before it is migrated or used. Nothing here writes.
import { type Column, storeFormats } from "./formats";
import type { Tables } from "./tables";

/** A start reads all of a store up to this size. Of a larger one it leaves the old history out, to stay quick. */
export const SMALL_STORE_BYTES = 8 * 2 ** 20;

/** A store that has lost or garbled data. The message is the cause, and each engine adds its way out. */
export class StoreDamage extends Error {}

export interface CheckedStore {
  columns: Column[];
  rows<Row>(sql: string): Promise<Row[]>;
  /** Gives an SQL condition that holds for each row of `where` whose column is no JSON. It may hold for others too. */
  suspectJson(table: string, column: string, where: string): Promise<string>;
}

interface JsonTable {
  columns: string[];
  /** For a table that grows with time: the rows that a start checks in a large store. */
  atStart?: string;
}

const newest = (table: string): string => `id > (select max(id) from ${table}) - 1000`;

const JSON_TABLES: Partial<Record<keyof Tables, JsonTable>> = {
  nodes: { columns: ["address", "data_set", "parameters", "origin"] },
  device_types: { columns: ["summary"] },
  packages: { columns: ["content"] },
  jobs: { columns: ["job"], atStart: "state = 'running'" },
  snapshots: { columns: ["image"], atStart: "false" },
  audit: { columns: ["entry"], atStart: newest("audit") },
  health: { columns: ["entry"], atStart: newest("health") },
};

/** Gives the name of the store's format, or nothing for a database in which no store has been made. */
export async function checkFormat(store: CheckedStore): Promise<string | undefined> {
  const { columnsAfter } = await storeFormats();
  const hasTable = (name: string): boolean => store.columns.some(({ table }) => table === name);
  const applied = hasTable("kysely_migration")
    ? (await store.rows<{ name: string }>("select name from kysely_migration order by name")).map(({ name }) => name)
    : [];
  const unknown = applied.find((name) => !columnsAfter.has(name));
  if (unknown !== undefined)
    throw new Error(`a newer Fieldframe wrote it, in the format ${unknown}. Run that release, or restore a backup`);
  const format = applied.at(-1);
  if (format === undefined && !["projects", ...Object.keys(JSON_TABLES)].some(hasTable)) return undefined;
  if (format === undefined || [...columnsAfter.keys()][applied.length - 1] !== format)
    throw new StoreDamage("the table kysely_migration, which names its format, is missing or incomplete");
  const missing = columnsAfter.get(format)!.find((column) => !hasColumn(store, column));
  if (!missing) return format;
  const { table, column } = missing;
  throw new StoreDamage(`the ${hasTable(table) ? `column ${column} of the ` : ""}table ${table} is missing`);
}

/** @param whole Also the old history. */
export async function checkRows(store: CheckedStore, whole: boolean): Promise<void> {
  for (const [table, { columns, atStart }] of Object.entries(JSON_TABLES)) {
    const where = whole ? "true" : (atStart ?? "true");
    for (const column of columns.filter((each) => hasColumn(store, { table, column: each }))) {
      const suspect = await store.suspectJson(table, column, where);
      const rows = await store.rows<{ id: string | number; text: string }>(
        `select id, ${column} as text from ${table} where ${where} and ${column} is not null and ${suspect}`,
      );
      const broken = rows.find(({ text }) => !isJson(text));
      if (broken) throw new StoreDamage(`in the table ${table}, ${column} of the row "${broken.id}" is no JSON`);
    }
  }
  const [orphan] = await store.rows<{ project: string }>(
    "select project from nodes where project not in (select id from projects) limit 1",
  );
  if (orphan) throw new StoreDamage(`the project "${orphan.project}" has nodes, but is missing itself`);
}

function hasColumn({ columns }: CheckedStore, wanted: Column): boolean {
  return columns.some(({ table, column }) => table === wanted.table && column === wanted.column);
}

/** The frame's own parser has the last word, since the engines also refuse JSON that is only deeply nested. */
function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
