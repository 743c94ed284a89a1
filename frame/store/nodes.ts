import type { DataSetState } from "../../schemas/dtm";
import type { NodeData, Origin } from "../sdk";
import type { NodeParameters } from "./images";
import { stored, type ExtraWrite, type Store } from "./open";

export interface NodeRecord extends NodeData {
  /** The order of creation within its project. */
  readonly position: number;
  readonly revision: number;
  /** A random number from its creation, which tells the node from an earlier one with the same id and position. */
  readonly nonce?: number;
  readonly parent: string | undefined;
  readonly tag: string | undefined;
  readonly mac?: string;
  readonly deviceType: string | undefined;
  readonly dataSetVersion: number;
  readonly dataSetState: DataSetState;
  readonly parameters?: NodeParameters;
  readonly origin?: Origin;
}

export async function loadNodes(store: Store, project: string): Promise<NodeRecord[]> {
  const rows = await store.selectFrom("nodes").selectAll().where("project", "=", project).orderBy("position").execute();
  return rows.map((row) => ({
    id: row.id,
    position: row.position,
    revision: row.revision,
    nonce: row.nonce ?? undefined,
    parent: row.parent ?? undefined,
    dtm: row.dtm,
    address: row.address === null ? undefined : (JSON.parse(row.address) as number | string),
    tag: row.tag ?? undefined,
    mac: row.mac ?? undefined,
    deviceType: row.device_type ?? undefined,
    dataSet: JSON.parse(row.data_set) as unknown,
    dataSetVersion: row.data_set_version,
    dataSetState: row.data_set_state as DataSetState,
    parameters: row.parameters === null ? undefined : (JSON.parse(row.parameters) as NodeParameters),
    origin: row.origin === null ? undefined : (JSON.parse(row.origin) as Origin),
  }));
}

/** Stores the changes in one transaction. A node without a record is removed, with its snapshots. */
export function saveNodes(
  store: Store,
  project: string,
  changes: ReadonlyMap<string, NodeRecord | undefined>,
  before: readonly ExtraWrite[] = [],
): Promise<void> {
  const save = async (transaction: Store): Promise<void> => {
    for (const each of before) await each.store(transaction);
    for (const [id, node] of changes) {
      await transaction.deleteFrom("nodes").where("project", "=", project).where("id", "=", id).execute();
      if (!node) {
        await transaction.deleteFrom("snapshots").where("project", "=", project).where("node", "=", id).execute();
        continue;
      }
      const row = {
        project,
        id,
        position: node.position,
        revision: node.revision,
        nonce: node.nonce ?? null,
        parent: node.parent ?? null,
        dtm: node.dtm,
        address: node.address === undefined ? null : JSON.stringify(node.address),
        tag: node.tag ?? null,
        mac: node.mac ?? null,
        device_type: node.deviceType ?? null,
        data_set: JSON.stringify(node.dataSet ?? null),
        data_set_version: node.dataSetVersion,
        data_set_state: node.dataSetState,
        parameters: node.parameters ? JSON.stringify(node.parameters) : null,
        origin: node.origin ? JSON.stringify(node.origin) : null,
      };
      await transaction.insertInto("nodes").values(row).execute();
    }
  };
  return stored(store.transaction().execute(save));
}
