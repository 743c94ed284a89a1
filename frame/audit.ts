import type { Failure } from "../schemas/dtm";
import { hasCode, ignore } from "../src/base/errors";
import { caller, requireLevel } from "./access/caller";
import { limitOf, positionOf, type Page, type PageRequest } from "./page";
import { failureOf, type AuditRequest } from "./sdk";
import { stored, type Store } from "./store/open";

export interface AuditRecord extends AuditRequest {
  time: string;
  /** The name of the token. None in a service without tokens. */
  user?: string;
  project: string;
  /** The bus node through which it went. */
  node: string;
  /** It stays `unknown` if the request may have reached the device, and no answer came. */
  outcome: "unknown" | "done" | "failed";
  error?: Failure;
}

export interface AuditEntry extends AuditRecord {
  id: number;
}

/** A second place for the trail, for a frame whose store does not outlive it. It must not return before the disk has it. */
export type AuditCopy = (entry: AuditEntry) => void;

export interface AuditQuery extends PageRequest {
  project?: string;
  node?: string;
  newestFirst?: boolean;
}

/** Every request that may change a device, stored before it is sent. */
export class AuditTrail {
  constructor(
    private readonly store: Store,
    private readonly copy: AuditCopy = ignore,
  ) {}

  async record<T>(project: string, node: string, request: AuditRequest, send: () => Promise<T>): Promise<T> {
    if (!request.unasked) requireLevel("maintenance", request.action);
    const user = request.unasked ? undefined : caller()?.name;
    const record: AuditRecord = { time: new Date().toISOString(), user, project, node, ...request, outcome: "unknown" };
    const insert = this.store.insertInto("audit").values({ project, node, entry: JSON.stringify(record) });
    const { id } = await stored(insert.returning("id").executeTakeFirstOrThrow());
    this.copy({ id, ...record });
    // If the outcome cannot be stored, the entry stays unknown, and the caller still learns what happened.
    const finish = (end: Partial<AuditRecord>): Promise<void> => this.update(id, { ...record, ...end }).catch(ignore);
    try {
      const result = await send();
      await finish({ outcome: "done" });
      return result;
    } catch (error) {
      await finish({ outcome: hasCode(error, "write.unknown") ? "unknown" : "failed", error: failureOf(error) });
      throw error;
    }
  }

  async list(query: AuditQuery): Promise<Page<AuditEntry>> {
    const { project, node, newestFirst } = query;
    const [limit, position] = [limitOf(query), positionOf(query)];
    let select = this.store.selectFrom("audit").select(["id", "entry"]);
    if (project !== undefined) select = select.where("project", "=", project);
    if (node !== undefined) select = select.where("node", "=", node);
    if (position !== undefined) select = select.where("id", newestFirst ? "<" : ">", position);
    const rows = await select
      .orderBy("id", newestFirst ? "desc" : "asc")
      .limit(limit + 1)
      .execute();
    const items = rows.slice(0, limit).map(({ id, entry }) => ({ id, ...(JSON.parse(entry) as AuditRecord) }));
    return { items, next: rows.length > limit ? String(items.at(-1)!.id) : null };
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
