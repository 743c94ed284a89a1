import Database from "better-sqlite3";
import { Kysely, SqliteDialect } from "kysely";
import { migrate } from "./migrations";
import type { Tables } from "./tables";

export interface Column {
  table: string;
  column: string;
}

export interface Formats {
  /** The columns that a store has after each migration, in the order of the migrations. */
  columnsAfter: Map<string, Column[]>;
  /** The bytes of a SQLite store of the latest format that has no rows. */
  emptyStore: Uint8Array;
}

export const SQLITE_COLUMNS = `select t.name as "table", c.name as "column"
  from sqlite_schema t, pragma_table_info(t.name) c where t.type = 'table' and t.name not like 'sqlite%'`;

let known: Promise<Formats> | undefined;

/** The formats are learnt by migrating a store in memory, so that they cannot drift from the migrations. */
export function storeFormats(): Promise<Formats> {
  return (known ??= learnFormats());
}

async function learnFormats(): Promise<Formats> {
  const database = new Database(":memory:");
  const columnsAfter = new Map<string, Column[]>();
  const store = new Kysely<Tables>({
    dialect: new SqliteDialect({ database }),
    log({ query: { sql, parameters } }) {
      if (sql.startsWith('insert into "kysely_migration" '))
        columnsAfter.set(String(parameters[0]), database.prepare<[], Column>(SQLITE_COLUMNS).all());
    },
  });
  try {
    await migrate(store, "sqlite");
    return { columnsAfter, emptyStore: database.serialize() };
  } finally {
    await store.destroy();
  }
}
