import { sql } from "kysely";
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { about, FieldframeError } from "../../src/base/errors";
import { openStore, type Store, stored } from "./open";
import { STORE_FILE } from "./sqlite";
import type { Tables } from "./tables";

/** The key of each table. A table stands behind the tables that it refers to. */
const KEYS = {
  projects: ["id"],
  device_types: ["id"],
  packages: ["id"],
  nodes: ["project", "id"],
  snapshots: ["project", "node", "id"],
  jobs: ["id"],
  audit: ["id"],
  health: ["id"],
} satisfies Record<keyof Tables, string[]>;
const COUNTED: (keyof Tables)[] = ["audit", "health"];
const ROWS_AT_ONCE = 50;

type Row = Record<string, unknown>;

export interface CopiedTable {
  table: string;
  rows: number;
}

/** Copies a data folder's store into an empty database, and reads it back. All of it is stored, or nothing. */
export async function copyStore(folder: string, database: string): Promise<CopiedTable[]> {
  if (![STORE_FILE, `${STORE_FILE}-wal`].some((name) => existsSync(join(folder, name))))
    throw new FieldframeError("store.unavailable", `There is no store in ${folder}.`);
  const { store: source } = await openStore({ folder, thorough: true });
  try {
    const { store: target } = await openStore({ database });
    return await target
      .transaction()
      .execute((transaction) => copyTables(source, transaction))
      .finally(() => target.destroy());
  } finally {
    await source.destroy();
  }
}

async function copyTables(source: Store, target: Store): Promise<CopiedTable[]> {
  const tables = Object.keys(KEYS) as (keyof Tables)[];
  // A frame that has only been started once has made this project, and nothing else.
  if (!(await target.selectFrom("nodes").select("id").limit(1).executeTakeFirst()))
    await target.deleteFrom("projects").where("id", "=", "default").execute();
  for (const table of tables) {
    if (
      await target
        .selectFrom(table)
        .select(sql`1`.as("one"))
        .limit(1)
        .executeTakeFirst()
    )
      throw new FieldframeError("store.unavailable", `The database already has ${table}. Copy into an empty one.`);
  }
  const copied: CopiedTable[] = [];
  for (const table of tables) {
    const original = await digest(source, table, async (rows) => {
      await stored(
        target
          .insertInto(table)
          .values(rows as never)
          .execute(),
      ).catch((error: unknown) => {
        throw about(`The table ${table}`, error);
      });
    });
    if ((await digest(target, table)).sum !== original.sum)
      throw new FieldframeError(
        "store.unavailable",
        `The table ${table} does not read back as it was written. Nothing was copied.`,
      );
    if (COUNTED.includes(table))
      await sql`select setval(pg_get_serial_sequence(${table}, 'id'), max(id)) from ${sql.table(table)}`.execute(
        target,
      );
    copied.push({ table, rows: original.rows });
  }
  return copied;
}

/** A sum over the rows' hashes, since the engines sort text differently. */
async function digest(
  store: Store,
  table: keyof Tables,
  use?: (rows: Row[]) => Promise<void>,
): Promise<{ rows: number; sum: bigint }> {
  const key = sql.join(KEYS[table].map((column) => sql.ref(column)));
  const total = { rows: 0, sum: 0n };
  for (let after = sql``; ;) {
    const { rows } =
      await sql<Row>`select * from ${sql.table(table)} ${after} order by ${key} limit ${ROWS_AT_ONCE}`.execute(store);
    if (rows.length === 0) return total;
    await use?.(rows);
    total.rows += rows.length;
    for (const row of rows) total.sum += hashOf(row);
    after = sql`where (${key}) > (${sql.join(KEYS[table].map((column) => rows.at(-1)![column]))})`;
  }
}

function hashOf(row: Row): bigint {
  const hash = createHash("sha256");
  for (const column of Object.keys(row).sort()) {
    const value = row[column];
    hash.update(`\n${column}=`).update(ArrayBuffer.isView(value) ? (value as Uint8Array) : JSON.stringify(value));
  }
  return BigInt(`0x${hash.digest("hex")}`);
}
