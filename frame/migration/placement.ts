import { createHash } from "node:crypto";
import { setImmediate as breathe } from "node:timers/promises";
import { about, FieldframeError, ignore, messageOf } from "../../src/base/errors";
import type { Change } from "../project/change";
import { OFFLINE_US } from "../project/guard";
import type { Environment } from "../project/host";
import { fitsBelow } from "../registry";
import type { ImportedNode, Origin, PlannedNode } from "../sdk";
import type { NodeRecord } from "../store/nodes";
import type { TypeFinder } from "./types";
import { carryValues } from "./values";

/** Between so many nodes, other requests get their turn. */
export const NODES_AT_A_TIME = 200;

/** A node as an import's result shows it. */
export async function resultOf(
  change: Change,
  id: string,
  outcome: ImportedNode["outcome"],
  notes: string[],
): Promise<ImportedNode> {
  const { parent, address, tag, dtm, deviceType, origin } = change.draft.get(id);
  const bmcp =
    parent === undefined
      ? undefined
      : await change
          .host()
          .call(id, "bmcp", OFFLINE_US, (instance) => instance.bmcp())
          .catch(ignore);
  const {
    identNumber = origin?.identity?.identNumber as number | undefined,
    userPrmData,
    cfgData,
  } = bmcp && "cfgData" in bmcp ? bmcp : {};
  return { id, parent, address, tag, dtm, deviceType, identNumber, userPrmData, cfgData, outcome, notes };
}

/** Lays a plan over a project's draft. It matches by address, creates what is missing, and deletes nothing. */
export class Placement {
  readonly results: ImportedNode[] = [];

  constructor(
    private readonly environment: Environment,
    private readonly change: Change,
    private readonly types: TypeFinder,
    private readonly format: string,
    private readonly onNode: (count: number) => void,
  ) {}

  /** A bus that is there keeps all its settings, since it may be live. */
  async bus(planned: PlannedNode): Promise<string> {
    const { draft } = this.change;
    const { id: wanted = "bus", dtm = "", named, tag, settings, notes = [] } = planned;
    const isIt = (node: NodeRecord): boolean => (named ? true : node.dtm === dtm && node.origin !== undefined);
    let id = wanted;
    for (let count = 2; draft.find(id) && !isIt(draft.get(id)); count++) id = `${wanted}-${count}`;
    const known = draft.find(id) !== undefined;
    if (!known) {
      await this.change.create({
        id,
        dtm,
        tag,
        settings: { ...settings, ...this.environment.registry.require(dtm).silentSettings },
      });
      draft.put({ ...draft.get(id), origin: { ...planned.origin, format: this.format } });
    }
    this.results.push(await resultOf(this.change, id, known ? "unchanged" : "created", known ? [] : notes));
    await this.below(id, planned.children ?? []);
    return id;
  }

  async below(parent: string, children: readonly PlannedNode[]): Promise<void> {
    if (children.length === 0) return;
    const keyOf = ({ address, dtm, tag }: PlannedNode): string =>
      address === undefined ? `${dtm ?? ""} ${tag ?? ""}` : String(address).toLowerCase();
    const existing = [...this.change.host().stations(parent), ...this.change.draft.childrenOf(parent)];
    const there = new Map(
      existing.map((node) => [keyOf({ address: node.address, dtm: node.dtm, tag: node.tag }), node.id]),
    );
    const seen = new Set<string>();
    for (const planned of children) {
      const key = keyOf(planned);
      if (seen.has(key))
        throw new FieldframeError("address.inUse", `The file has the address ${key} twice below "${parent}".`);
      seen.add(key);
      const result = await this.device(planned, parent, there.get(key)).catch((error: unknown) => {
        throw about(`The device at ${key}`, error);
      });
      this.onNode(this.results.push(result));
      if (this.results.length % NODES_AT_A_TIME === 0) await breathe();
      await this.below(result.id!, planned.children ?? []);
    }
  }

  private async device(planned: PlannedNode, parent: string, known: string | undefined): Promise<ImportedNode> {
    const { change, format } = this;
    const { draft } = change;
    const { children, notes: own = [], ...content } = planned;
    const fingerprint = createHash("sha256").update(JSON.stringify(content)).digest("hex").slice(0, 16);
    const before = known === undefined ? undefined : draft.get(known);
    if (before?.origin?.fingerprints?.[format] === fingerprint) return resultOf(change, before.id, "unchanged", own);
    const id = known ?? (await this.create(planned, parent));
    const notes = [...own];
    try {
      if (planned.busData && !(await change.takeImport(id, planned.busData)))
        notes.push(`Its bus data is left out: "${draft.get(id).dtm}" takes none.`);
    } catch (error) {
      if (!before) throw error;
      return resultOf(change, id, "skipped", [
        `The node that is there does not take the file's data, and stays as it is. ${messageOf(error)}`,
      ]);
    }
    const { descriptionFile, identity, values: legacy } = planned.origin ?? {};
    const misfit =
      draft.get(id).deviceType === undefined
        ? await this.types.give(change, id, { descriptionFile, identity })
        : undefined;
    if (misfit !== undefined) notes.push(misfit);
    else if (draft.get(id).deviceType === undefined && descriptionFile !== undefined)
      notes.push(`${descriptionFile} is not in the catalogue.`);
    const values = legacy ? await carryValues(change, id, legacy) : {};
    const origin = merged(
      before?.origin,
      { ...planned.origin, format, fingerprints: { [format]: fingerprint } },
      values,
    );
    draft.put({ ...draft.get(id), tag: planned.tag || before?.tag, origin });
    return resultOf(change, id, before ? "updated" : "created", [
      ...notes,
      ...[planned.origin?.lost ?? [], values.lost ?? []].flat().map((text) => `Not carried over: ${text}.`),
    ]);
  }

  /** With no bytes from the file, it stays out of cyclic exchange, as a node from a scan does. */
  private create({ dtm, address, origin = {} }: PlannedNode, parent: string): Promise<string> {
    const { registry } = this.environment;
    const above = this.change.host().definition(this.change.draft.get(parent)).info;
    const byProfile = this.types
      .matches(origin)
      .find((match) => match.deviceType === undefined && fitsBelow(registry.require(match.dtm!).info, above))?.dtm;
    const definition =
      (dtm ?? byProfile) === undefined
        ? registry.defaultBelow(above, undefined)
        : registry.require((dtm ?? byProfile)!);
    return this.change.create({ parent, address, dtm: definition.info.id, ...definition.adopted });
  }
}

/** A second file about a device adds to what the first has told. */
function merged(before: Origin | undefined, now: Origin, values: Pick<Origin, "carried" | "lost">): Origin {
  const earlier = before?.format === now.format ? undefined : before;
  const both = (key: "carried" | "lost"): string[] => [
    ...new Set([earlier?.[key], now[key], values[key]].flatMap((list) => list ?? [])),
  ];
  return {
    ...before,
    ...(JSON.parse(JSON.stringify(now)) as Origin),
    identity: { ...before?.identity, ...now.identity },
    fingerprints: { ...before?.fingerprints, ...now.fingerprints },
    carried: both("carried"),
    lost: both("lost"),
  };
}
