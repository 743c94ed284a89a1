import type { PlantNode, ScannedStation, TrafficStation } from "../api/types";
import type { LiveValue } from "../device/live-values";
import { byAddress } from "../state/plant";
import type { Health } from "../ui/health";

/** One address of a live list, with all that is known of it. */
export interface Station {
  address: number | string;
  health: Health;
  /** Why it has this health. */
  note?: string;
  node?: PlantNode;
  model?: string;
  heard?: TrafficStation;
  scanned?: ScannedStation;
  values?: LiveValue[];
  /** When its health was found, in ms since 1970. */
  at?: number;
}

/** One for each address. A later entry adds to an earlier one, and overrides it. */
export function merged(...sources: Station[][]): Station[] {
  const stations = new Map<string, Station>();
  for (const station of sources.flat()) {
    const key = String(station.address);
    stations.set(key, { ...stations.get(key), note: undefined, ...station });
  }
  return [...stations.values()].sort((a, b) => byAddress(a.address, b.address));
}

export function planned(nodes: PlantNode[]): Station[] {
  return nodes.flatMap((node) =>
    node.address === undefined ? [] : { address: node.address, health: "unknown", node },
  );
}

export function stationName({ node, scanned, model }: Station): string {
  return node?.tag || scanned?.tag || model || node?.id || "";
}
