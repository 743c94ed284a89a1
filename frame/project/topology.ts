import { randomInt } from "node:crypto";
import { FieldframeError } from "../../src/base/errors";
import type { NodeRecord } from "../store/nodes";

/** A project's tree of nodes, as stored or as a change would leave it. */
export abstract class Topology {
  constructor(readonly project: string) {}

  abstract find(id: string): NodeRecord | undefined;
  abstract childrenOf(id: string): NodeRecord[];

  get(id: string): NodeRecord {
    const node = this.find(id);
    if (node) return node;
    throw new FieldframeError("node.notFound", `There is no node "${id}" in project "${this.project}".`);
  }

  /** The node and all below it, parents first. */
  subtree(id: string): NodeRecord[] {
    return [this.get(id), ...this.childrenOf(id).flatMap((child) => this.subtree(child.id))];
  }

  /** The nodes above this one, the nearest first. */
  ancestors({ parent }: NodeRecord): NodeRecord[] {
    const node = parent === undefined ? undefined : this.find(parent);
    return node ? [node, ...this.ancestors(node)] : [];
  }

  /** The root of the node's bus. */
  busOf(node: NodeRecord): NodeRecord {
    return this.ancestors(node).at(-1) ?? node;
  }
}

export class StoredTopology extends Topology {
  private readonly nodes = new Map<string, NodeRecord>();
  private readonly children = new Map<string | undefined, Set<string>>();
  /** The nodes by position, so that a page is found without a walk. A node that has gone stays here until there are many such. */
  private order: { position: number; id: string }[] = [];
  lastPosition = 0;
  /** The sum of all nodes' revisions and nonces. */
  revisions = 0;

  /** All nodes, in the order of their creation. */
  get all(): NodeRecord[] {
    return [...this.nodes.values()];
  }

  find(id: string): NodeRecord | undefined {
    return this.nodes.get(id);
  }

  childrenOf(id: string): NodeRecord[] {
    return [...(this.children.get(id) ?? [])].map((child) => this.get(child));
  }

  get size(): number {
    return this.nodes.size;
  }

  /** The first so many nodes after a position. */
  after(position: number, count: number): NodeRecord[] {
    const { order } = this;
    let [at, end] = [0, order.length];
    while (at < end) {
      const middle = (at + end) >> 1;
      if (order[middle]!.position <= position) at = middle + 1;
      else end = middle;
    }
    const found: NodeRecord[] = [];
    for (; at < order.length && found.length < count; at++) {
      const node = this.nodes.get(order[at]!.id);
      if (node?.position === order[at]!.position) found.push(node);
    }
    return found;
  }

  apply(id: string, node: NodeRecord | undefined): void {
    const before = this.nodes.get(id);
    this.revisions += weightOf(node) - weightOf(before);
    if (this.order.length > 2 * this.nodes.size + 100)
      this.order = this.all.map(({ position, id }) => ({ position, id }));
    if (node && !before) this.order.push({ position: node.position, id });
    if (before && (!node || before.parent !== node.parent)) this.children.get(before.parent)?.delete(id);
    if (!node) {
      this.nodes.delete(id);
      this.children.delete(id);
      return;
    }
    this.nodes.set(id, node);
    this.children.set(node.parent, (this.children.get(node.parent) ?? new Set<string>()).add(id));
    this.lastPosition = Math.max(this.lastPosition, node.position);
  }
}

function weightOf(node: NodeRecord | undefined): number {
  return node ? node.revision + (node.nonce ?? 0) : 0;
}

export type NewRecord = Omit<NodeRecord, "position" | "revision">;

/** Changes laid over the stored tree, which stays as it is until they have been checked and stored. */
export class Draft extends Topology {
  /** No record means that the node is removed. */
  readonly changes = new Map<string, NodeRecord | undefined>();

  /** The ids that were ever put below each parent. */
  private readonly below = new Map<string | undefined, Set<string>>();

  constructor(readonly base: StoredTopology) {
    super(base.project);
  }

  find(id: string): NodeRecord | undefined {
    return this.changes.has(id) ? this.changes.get(id) : this.base.find(id);
  }

  childrenOf(id: string): NodeRecord[] {
    const unchanged = this.base.childrenOf(id).filter((child) => !this.changes.has(child.id));
    const changed = [...(this.below.get(id) ?? [])].map((child) => this.changes.get(child));
    return [...unchanged, ...changed.filter((node): node is NodeRecord => node?.parent === id)];
  }

  put(node: NewRecord): void {
    const stored = this.base.find(node.id);
    const position =
      stored?.position ?? this.changes.get(node.id)?.position ?? this.base.lastPosition + this.changes.size + 1;
    const nonce = stored ? stored.nonce : randomInt(1, 2 ** 31);
    // The data set goes through JSON, so that what a DTM sees now is what it will see after a restart.
    const dataSet: unknown = JSON.parse(JSON.stringify(node.dataSet ?? null));
    this.changes.set(node.id, { ...node, dataSet, position, nonce, revision: (stored?.revision ?? 0) + 1 });
    this.below.set(node.parent, (this.below.get(node.parent) ?? new Set<string>()).add(node.id));
  }

  discard(): void {
    this.changes.clear();
  }

  remove(id: string): void {
    for (const node of this.subtree(id)) this.changes.set(node.id, undefined);
  }

  /** `wanted`, or the first of `wanted-2`, `wanted-3` and so on that is free. */
  freeId(wanted: string): string {
    let id = wanted;
    for (let count = 2; this.find(id) ?? this.base.find(id); count++) id = `${wanted}-${count}`;
    return id;
  }
}
