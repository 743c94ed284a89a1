import type { NodeHandle } from "../node-handle";
import type { Registry } from "../registry";
import type { FdiProfile } from "../sdk";

/** Where a method is called, and by whom. */
export interface Site {
  node: NodeHandle;
  profile: FdiProfile;
  /** The node whose channel is used: this one, or for direct access, its parent. */
  carrier: string;
  /** The same for all callers on this node. */
  place: string;
  /** Ids of relations and services mean something only to one client. That is an OPC UA session, or a token on REST. */
  client: string;
}

/** The profile of the channel that a node offers. */
export function offeredProfile(registry: Registry, node: NodeHandle, id = node.id): FdiProfile | undefined {
  const { host, topology } = node.project;
  const { supportedProtocols } = host.definition(topology.get(id)).info;
  return registry.fdiProfiles.find(({ protocolId }) => supportedProtocols.includes(protocolId));
}

/** The profile by which a node is reached as a device. */
export function deviceProfile(registry: Registry, node: NodeHandle): FdiProfile | undefined {
  const { parent, address } = node.record;
  return parent === undefined || address === undefined ? undefined : offeredProfile(registry, node, parent);
}

/** Below a transparent gateway, addresses are those of the bus above it. */
export function busOf({ node: { project }, carrier }: Site): string {
  return `${project.info.id}/${project.host.carriers(carrier).at(-1)!}`;
}
