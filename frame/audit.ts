import type { Failure } from "../schemas/dtm";
import { hasCode, ignore } from "../src/base/errors";
import { caller, requireLevel } from "./access/caller";
import { scope } from "./channel/scope";
import { limitOf, positionOf, type Page, type PageRequest } from "./page";
import { failureOf, type AuditRequest } from "./sdk";
import { stored, type Store } from "./store/open";

/** `device`: a request that may change a device. `frame`: a change to a project, the catalogue or the tokens. */
export type AuditKind = "device" | "frame";

export interface AuditedChange {
  /** The node, for a change to a project. */
  node?: string;
  /** A parameter's id, or the path of what has changed. */
  id: string;
  from?: unknown;
  to?: unknown;
}

export interface AuditRecord extends AuditRequest {
  time: string;
  /** The name of the token. None in a service without tokens. */
  user?: string;
  project: string;
  /** The bus node through which the request went; for a change to a project, its first node. Both are empty where there is none. */
  node: string;
  /** The node of the device that it went to, if that has one. */
  device?: string;
  /** Old and new values, where the old ones are known without another request to the device. */
  changes?: AuditedChange[];
  /** The outcome stays `unknown` if the request may have reached the device, and no answer came. */
  outcome: "unknown" | "done" | "failed";
  error?: Failure;
}

export interface AuditEntry extends AuditRecord {
  id: number;
}

/** A second place for the trail, for a frame whose store does not outlive it. It must not return before the disk has it. */
export type AuditCopy = (entry: AuditEntry) => void;

export interface AuditQuery extends PageRequest {
  kind?: AuditKind;
  project?: string;
  /** A bus node, or a device's node. */
  node?: string;
  newestFirst?: boolean;
}

export type AuditPlace = Pick<AuditRecord, "project" | "node" | "device">;

export type FrameChange = Pick<AuditRecord, "action" | "details" | "changes"> &
  Partial<Pick<AuditRecord, "project" | "node">>;

/** Enters a change to a project, the catalogue or the tokens: in the transaction of the change itself, where it has one. */
export async function recordChange(store: Store, { project = "", node = "", ...change }: FrameChange): Promise<void> {
  const record: AuditRecord = {
    time: new Date().toISOString(),
    user: caller()?.name,
    project,
    node,
    ...change,
    outcome: "done",
  };
  await store
    .insertInto("audit")
    .values({ kind: "frame", project, node, entry: JSON.stringify(record) })
    .execute();
}

/** Every request that may change a device, stored before it is sent. */
export class AuditTrail {
  constructor(
    private readonly store: Store,
    private readonly copy: AuditCopy = ignore,
  ) {}

  async record<T>(place: AuditPlace, request: AuditRequest, send: () => Promise<T>): Promise<T> {
    if (!request.unasked) requireLevel("maintenance", request.action);
    const user = request.unasked ? undefined : caller()?.name;
    const { changes, announced } = request.unasked ? {} : scope();
    const record: AuditRecord = {
      time: new Date().toISOString(),
      user,
      ...place,
      changes,
      ...request,
      outcome: "unknown",
    };
    const id = await (announced ? this.insert(record).catch(ignore) : this.insert(record));
    // If the outcome cannot be stored, the entry stays unknown, and the caller still learns what happened.
    const finish = async (end: Partial<AuditRecord>): Promise<void> =>
      id === undefined ? undefined : this.update(id, { ...record, ...end }).catch(ignore);
    try {
      const result = await send();
      await finish({ outcome: "done" });
      return result;
    } catch (error) {
      await finish({ outcome: hasCode(error, "write.unknown") ? "unknown" : "failed", error: failureOf(error) });
      throw error;
    }
  }

  /** Enters a change that has been made, if the store takes it. A token can be revoked even while the store takes nothing. */
  note(change: FrameChange): Promise<void> {
    return recordChange(this.store, change).catch(ignore);
  }

  async list(query: AuditQuery): Promise<Page<AuditEntry>> {
    const { kind = "device", project, node, newestFirst } = query;
    const [limit, position] = [limitOf(query), positionOf(query)];
    let select = this.store.selectFrom("audit").select(["id", "entry"]).where("kind", "=", kind);
    if (project !== undefined) select = select.where("project", "=", project);
    if (node !== undefined) select = select.where((where) => where("node", "=", node).or("device", "=", node));
    if (position !== undefined) select = select.where("id", newestFirst ? "<" : ">", position);
    const rows = await select
      .orderBy("id", newestFirst ? "desc" : "asc")
      .limit(limit + 1)
      .execute();
    const items = rows.slice(0, limit).map(({ id, entry }) => ({ id, ...(JSON.parse(entry) as AuditRecord) }));
    return { items, next: rows.length > limit ? String(items.at(-1)!.id) : null };
  }

  private async insert(record: AuditRecord): Promise<number> {
    const { project, node, device = null } = record;
    const row = { kind: "device", project, node, device, entry: JSON.stringify(record) };
    const { id } = await stored(this.store.insertInto("audit").values(row).returning("id").executeTakeFirstOrThrow());
    this.copy({ id, ...record });
    return id;
  }

  private async update(id: number, record: AuditRecord): Promise<void> {
    await this.store
      .updateTable("audit")
      .set({ entry: JSON.stringify(record) })
      .where("id", "=", id)
      .execute();
    this.copy({ id, ...record });
  }
}
