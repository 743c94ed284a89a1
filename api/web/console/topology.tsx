import type { VNode } from "preact";
import type { PlantNode } from "./api/types";
import { accessOf, type Plant } from "./state/plant";
import { href } from "./state/route";
import { nameOf } from "./ui/format";

/** A larger bus is unfolded only while it is on view. */
const ALWAYS_UNFOLDED = 16;

export function Topology({ plant, current }: { plant: Plant; current: PlantNode | undefined }): VNode {
  const open = current ? plant.lineage(current) : [];
  const branch = (parent?: PlantNode): VNode => (
    <ul>
      {plant.children(parent).map((node) => {
        const below = plant.children(node).length;
        const unfolded = open.includes(node) || below <= ALWAYS_UNFOLDED;
        return (
          <li key={node.id}>
            <a
              class={parent ? "entry" : "entry bus"}
              href={href({ project: plant.project, node: node.id })}
              aria-current={node === current ? "page" : undefined}
            >
              {typeof node.address === "number" && <span class="address">{node.address} </span>}
              <span class="name">{node.tag || typeof node.address !== "string" ? nameOf(node) : node.address}</span>
              {!unfolded && <span class="muted"> {below} nodes</span>}
              {!parent && accessOf(node) && <span class="pill"> {accessOf(node)}</span>}
            </a>
            {unfolded && below > 0 && branch(node)}
          </li>
        );
      })}
    </ul>
  );
  return (
    <nav class="topology" aria-label="Topology">
      <h2>Topology</h2>
      {plant.children().length > 0 ? branch() : <p class="entry muted">No buses</p>}
    </nav>
  );
}
