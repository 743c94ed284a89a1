import type { Kysely, Migration } from "kysely";

/** The store's version is the last of these that has run. One that has been released is never changed. */
export const MIGRATIONS: Record<string, Migration> = {
  "0001-first-release": { up: firstRelease },
  "0002-parameters": { up: parameters },
  "0003-mac-addresses": { up: ({ schema }) => schema.alterTable("nodes").addColumn("mac", "text").execute() },
  "0004-fdi-packages": { up: packages },
  "0005-origins": { up: ({ schema }) => schema.alterTable("nodes").addColumn("origin", "text").execute() },
};

async function firstRelease({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable("projects")
    .addColumn("id", "text", (column) => column.primaryKey())
    .addColumn("position", "integer", (column) => column.notNull())
    .addColumn("name", "text", (column) => column.notNull())
    .execute();
  await schema
    .createTable("device_types")
    .addColumn("id", "text", (column) => column.primaryKey())
    .addColumn("format", "text", (column) => column.notNull())
    .addColumn("filename", "text", (column) => column.notNull())
    .addColumn("summary", "text", (column) => column.notNull())
    .addColumn("source", "blob", (column) => column.notNull())
    .execute();
  await schema
    .createTable("nodes")
    .addColumn("project", "text", (column) => column.notNull().references("projects.id").onDelete("cascade"))
    .addColumn("id", "text", (column) => column.notNull())
    .addColumn("position", "integer", (column) => column.notNull())
    .addColumn("revision", "integer", (column) => column.notNull())
    .addColumn("parent", "text")
    .addColumn("dtm", "text", (column) => column.notNull())
    .addColumn("address", "text")
    .addColumn("tag", "text")
    .addColumn("device_type", "text", (column) => column.references("device_types.id"))
    .addColumn("data_set", "text", (column) => column.notNull())
    .addColumn("data_set_version", "integer", (column) => column.notNull())
    .addColumn("data_set_state", "text", (column) => column.notNull())
    .addPrimaryKeyConstraint("nodes_key", ["project", "id"])
    .execute();
  await schema
    .createTable("jobs")
    .addColumn("id", "text", (column) => column.primaryKey())
    .addColumn("state", "text", (column) => column.notNull())
    .addColumn("started", "text", (column) => column.notNull())
    .addColumn("job", "text", (column) => column.notNull())
    .execute();
  await schema
    .createTable("audit")
    .addColumn("id", "integer", (column) => column.primaryKey().autoIncrement())
    .addColumn("project", "text", (column) => column.notNull())
    .addColumn("node", "text", (column) => column.notNull())
    .addColumn("entry", "text", (column) => column.notNull())
    .execute();
}

async function parameters({ schema }: Kysely<unknown>): Promise<void> {
  await schema.alterTable("nodes").addColumn("parameters", "text").execute();
  await schema
    .createTable("snapshots")
    .addColumn("project", "text", (column) => column.notNull().references("projects.id").onDelete("cascade"))
    .addColumn("node", "text", (column) => column.notNull())
    .addColumn("id", "integer", (column) => column.notNull())
    .addColumn("time", "text", (column) => column.notNull())
    .addColumn("dtm", "text", (column) => column.notNull())
    .addColumn("image", "text", (column) => column.notNull())
    .addPrimaryKeyConstraint("snapshots_key", ["project", "node", "id"])
    .execute();
}

async function packages({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable("packages")
    .addColumn("id", "text", (column) => column.primaryKey())
    .addColumn("content", "text", (column) => column.notNull())
    .addColumn("source", "blob", (column) => column.notNull())
    .execute();
}
