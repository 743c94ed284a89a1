import { list, projectPath, send } from "../api/http";
import type { DtmInfo, PlantNode } from "../api/types";

/** A project's topology. Reading it sends nothing on any bus. */
export class Plant {
  private readonly byId: Map<string, PlantNode>;
  private readonly byParent = new Map<string | undefined, PlantNode[]>();

  private constructor(
    readonly project: string,
    /** Changes with every change to a node. */
    readonly revision: string,
    nodes: PlantNode[],
    private readonly dtms: DtmInfo[],
  ) {
    this.byId = new Map(nodes.map((node) => [node.id, node]));
    for (const node of nodes.toSorted((a, b) => byAddress(a.address ?? "", b.address ?? ""))) {
      const siblings = this.byParent.get(node.parent) ?? [];
      siblings.push(node);
      this.byParent.set(node.parent, siblings);
    }
  }

  /** A project may have thousands of nodes, so they are fetched only when its ETag has moved. */
  static async read(project: string, last: Plant | undefined): Promise<Plant> {
    const response = await send(projectPath(project));
    await response.text();
    const revision = response.headers.get("ETag") ?? String(Date.now());
    if (revision === last?.revision) return last;
    const nodes = await list<PlantNode>(`${projectPath(project)}/nodes`);
    return new Plant(project, revision, nodes, last?.dtms ?? (await list<DtmInfo>("v1/dtms")));
  }

  find(id: string | undefined): PlantNode | undefined {
    return id === undefined ? undefined : this.byId.get(id);
  }

  /** Without a parent, the buses. */
  children(parent?: PlantNode): PlantNode[] {
    return this.byParent.get(parent?.id) ?? [];
  }

  /** The children, and in place of a coupler, those behind it. */
  stations(parent: PlantNode): PlantNode[] {
    return this.children(parent).flatMap((child) => (this.dtm(child)?.transparent ? this.stations(child) : child));
  }

  /** From the bus down to the node. */
  lineage(node: PlantNode): PlantNode[] {
    const parent = this.find(node.parent);
    return parent ? [...this.lineage(parent), node] : [node];
  }

  dtm(node: PlantNode): DtmInfo | undefined {
    return this.dtms.find(({ id }) => id === node.dtm);
  }

  offers(node: PlantNode, service: string): boolean {
    return this.dtm(node)?.services.includes(service) ?? false;
  }
}

const COLLATOR = new Intl.Collator("en", { numeric: true });

export function byAddress(a: number | string, b: number | string): number {
  return COLLATOR.compare(String(a), String(b));
}

export function accessOf({ settings }: PlantNode): string | undefined {
  const access: unknown = settings?.access;
  return typeof access === "string" ? access : undefined;
}
