import { FieldframeError, messageOf, systemCode } from "../../src/base/errors";
import { type CheckedStore, checkFormat, checkRows, SMALL_STORE_BYTES, StoreDamage } from "./check";
import type { Column } from "./formats";

const OWN_TABLES =
  "relkind in ('r', 'p') and pg_table_is_visible(t.oid) and relnamespace <> 'pg_catalog'::regnamespace";
const COLUMNS = `select relname as "table", attname as "column" from pg_class t join pg_attribute on attrelid = t.oid
  where ${OWN_TABLES} and attnum > 0 and not attisdropped`;
const SIZE = `select sum(pg_table_size(t.oid))::float8 as bytes from pg_class t where ${OWN_TABLES}`;
/** The SQLSTATEs of a text that is no JSON, and of one that is nested too deeply for the server. */
const NO_JSON = /^(22|54001)/;
/** The SQLSTATEs of garbled data and of a garbled index. */
const GARBLED = /^XX00[12]$/;

/** Says why a database cannot be used, and what to do. */
export function postgresRefusal(name: string, error: unknown): FieldframeError {
  const message =
    error instanceof StoreDamage || GARBLED.test(systemCode(error) ?? "")
      ? `The store in the database ${name} is damaged: ${messageOf(error)}. ` +
        "Restore a dump into an empty database, and name that with --database."
      : `Cannot open the database ${name}: ${messageOf(error)}.`;
  return new FieldframeError("store.unavailable", message);
}

/**
 * Checks a store without writing or locking. Gives the name of its format, or nothing if there is no store.
 * @param thorough Reads all of it, however large it is.
 */
export async function checkPostgres(rows: CheckedStore["rows"], thorough: boolean): Promise<string | undefined> {
  const store: CheckedStore = {
    rows,
    columns: await rows<Column>(COLUMNS),
    // Before version 16, the server can only tell that some row is no JSON, and not which.
    suspectJson: (table, column, where) =>
      rows(`select count(${column}::json) from ${table} where ${where}`).then(
        () => "false",
        (error: unknown) => {
          if (NO_JSON.test(systemCode(error) ?? "")) return "true";
          throw error;
        },
      ),
  };
  const format = await checkFormat(store);
  if (format !== undefined)
    await checkRows(store, thorough || (await rows<{ bytes: number }>(SIZE))[0]!.bytes <= SMALL_STORE_BYTES);
  return format;
}
