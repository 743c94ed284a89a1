import { isDeepStrictEqual } from "node:util";
import { FieldframeError, messageOf } from "../../src/base/errors";
import { requireLevel } from "../access/caller";
import { fitsBelow } from "../registry";
import type { BusData, Dtm, DtmDefinition, DtmInfo, Edit, NodeContent, Settings } from "../sdk";
import type { NodeRecord } from "../store/nodes";
import type { ExtraWrite } from "../store/open";
import { guarded, OFFLINE_US } from "./guard";
import { DtmHost, type DtmWith, type Environment } from "./host";
import { checkedId } from "./ids";
import type { Draft, NewRecord } from "./topology";

export interface NewNode extends NodeContent {
  /** The node's FDT system tag. Left out, one is made from its parent and address. */
  id?: string;
  /** The root of a bus has no parent. */
  parent?: string;
  /** Left out, it is the one that fits the parent and the device type best. */
  dtm?: string;
  address?: number | string;
  tag?: string;
  deviceType?: string;
}

export interface NodePatch extends NodeContent {
  /** Another DTM that reads the same data, as those that work from a GSD do. Settings and offline parameters are dropped. */
  dtm?: string;
  parent?: string;
  address?: number | string;
  tag?: string | null;
  deviceType?: string;
}

/** The steps of one change to a project. They only write the draft. */
export class Change {
  /** The change is checked, and not stored. */
  dryRun = false;
  readonly extraWrites: ExtraWrite[] = [];

  constructor(
    private readonly environment: Environment,
    readonly draft: Draft,
  ) {}

  /** A new host each time, since the last step may have changed what its instances were loaded with. */
  host(): DtmHost {
    return new DtmHost(this.environment, this.draft, false);
  }

  async create(stated: NewNode): Promise<string> {
    const { draft } = this;
    const request = this.withDefinedDtm(stated);
    const { parent, address, tag, deviceType, settings, configuration } = request;
    const definition = this.definitionFor(request);
    const { id: dtm, dataSetVersion } = definition.info;
    const suffix =
      address === undefined
        ? dtm
        : String(address)
            .replace(/[^\w.:-]/g, "-")
            .slice(0, 100);
    const wanted = parent === undefined ? dtm : `${parent.slice(0, 100)}-${suffix}`.slice(0, 120);
    const id = request.id === undefined ? draft.freeId(wanted) : checkedId(request.id, "A node's id");
    if (draft.find(id))
      throw new FieldframeError("node.exists", `Project "${draft.project}" already has a node "${id}".`);

    const dataSetState = (settings ?? configuration) ? "validModified" : "default";
    const node = { id, parent, dtm, address, tag, deviceType, dataSet: null, dataSetVersion, dataSetState } as const;
    this.checkPlace(node);
    checkPortSettings(definition.info, settings, {});
    const description = await this.host().description(node);
    const { clock } = this.environment;
    this.apply(
      node,
      await guarded(clock, node, OFFLINE_US, () => definition.initNew({ settings, configuration }, description)),
    );
    return id;
  }

  async update(id: string, stated: NodePatch): Promise<void> {
    const patch = this.withDefinedDtm(stated);
    if (patch.dtm !== undefined) this.changeDtm(this.draft.get(id), patch.dtm);
    if (patch.deviceType !== undefined && !this.host().obstacle(this.draft.get(id))) {
      // A configuration of the user's own takes the place of what was imported.
      if (!patch.configuration) await this.takeImport(id, undefined, patch.deviceType);
    }
    const before = this.draft.get(id);
    const {
      parent = before.parent,
      address = before.address,
      deviceType = before.deviceType,
      tag = before.tag,
    } = patch;
    const retyped = deviceType !== before.deviceType;
    let { configuration } = patch;
    // The old configuration must hold under the new file, or be replaced in the same request.
    if (retyped) configuration ??= await (await this.host().instance(id)).configuration?.();
    const node = { ...before, parent, address, deviceType, tag: tag ?? undefined };
    if (retyped || parent !== before.parent || address !== before.address) this.checkPlace(node);
    this.draft.put(node);
    const { settings } = patch;
    const definition = settings && this.host().definition(node);
    if (definition) checkPortSettings(definition.info, settings, definition.present(node.dataSet).settings ?? {});
    if (settings) await this.edit(id, "setSettings", (dtm) => dtm.setSettings(settings));
    if (configuration) await this.edit(id, "setConfiguration", (dtm) => dtm.setConfiguration(configuration));
  }

  async edit<Service extends keyof Dtm>(
    id: string,
    service: Service,
    use: (dtm: DtmWith<Service>) => Edit,
  ): Promise<void> {
    const edit = await this.host().call(id, service, OFFLINE_US, use);
    this.apply({ ...this.draft.get(id), dataSetState: "validModified" }, edit);
  }

  /** False if the node's DTM has nothing to take. */
  async takeImport(
    id: string,
    data: BusData | undefined,
    deviceType = this.draft.get(id).deviceType,
  ): Promise<boolean> {
    const node = { ...this.draft.get(id), deviceType };
    this.checkPlace(node);
    const [definition, description] = [this.host().definition(node), await this.host().description(node)];
    const edit = await guarded(this.environment.clock, node, OFFLINE_US, () =>
      definition.takeImport?.(node.dataSet, data, description),
    );
    if (edit) this.apply({ ...node, dataSetState: "validModified" }, edit);
    return edit !== undefined;
  }

  /** Adds a node as an export has it. One whose DTM is missing keeps its data. `requireSound` follows, once its children are there. */
  restore(node: NewRecord): void {
    const { registry, catalogue } = this.environment;
    const parent = node.parent === undefined ? undefined : this.draft.get(node.parent);
    checkedId(node.id, "A node's id");
    if (node.deviceType !== undefined) catalogue.entry(node.deviceType);
    const known = registry.find(node.dtm);
    if (known && (!parent || !this.host().obstacle(parent))) this.checkPlace(node);
    const older = known?.migrate && node.dataSetVersion < known.info.dataSetVersion;
    this.draft.put(
      older
        ? {
            ...node,
            dataSet: known.migrate!(node.dataSet, node.dataSetVersion),
            dataSetVersion: known.info.dataSetVersion,
          }
        : node,
    );
  }

  /** Data from a file may be anything, so its DTM must be able to work from it. */
  async requireSound(id: string): Promise<void> {
    const [node, host] = [this.draft.get(id), this.host()];
    if (host.obstacle(node)) return;
    await host
      .ask(id, async (dtm) => {
        host.definition(node).present(node.dataSet);
        dtm.setSettings?.({});
        await dtm.networkManagementInfo?.();
      })
      .catch((error: unknown) => {
        throw new FieldframeError("import.invalid", `The data of the node "${id}" is damaged: ${messageOf(error)}`);
      });
  }

  /** A device definition is in the catalogue, and is a DTM. */
  private withDefinedDtm<T extends NodePatch>(request: T): T {
    const dtm =
      request.deviceType === undefined ? undefined : this.environment.catalogue.entry(request.deviceType).summary.dtm;
    return dtm === undefined ? request : { ...request, dtm, deviceType: undefined };
  }

  private changeDtm(node: NodeRecord, dtm: string): void {
    if (dtm === node.dtm) return;
    const [old, next] = [this.host().definition(node), this.environment.registry.require(dtm)];
    if (!next.takeOver || next.info.dataSetFormat !== old.info.dataSetFormat) {
      throw invalid(`"${dtm}" cannot read the data of "${node.dtm}". Delete the node, and add it anew.`);
    }
    const { dataSetVersion } = next.info;
    // The device's blocks stay as they are, whichever DTM the node has.
    const parameters = node.parameters?.heldModes && { heldModes: node.parameters.heldModes };
    const changed = { ...node, dtm, dataSet: next.takeOver(node.dataSet), dataSetVersion, parameters };
    this.draft.put({ ...changed, dataSetState: "validModified" });
    for (const each of [changed, ...this.draft.childrenOf(node.id)]) this.checkPlace(each);
  }

  private apply(node: NewRecord, { dataSet, children }: Edit): void {
    const { draft } = this;
    draft.put({ ...node, dataSet });
    if (!children) return;
    const former = draft.childrenOf(node.id);
    const same = (a: Pick<NodeRecord, "dtm" | "address">, b: typeof a): boolean =>
      a.dtm === b.dtm && a.address === b.address;
    for (const old of former) if (!children.some((child) => same(child, old))) draft.remove(old.id);
    for (const child of children) {
      const old = former.find((candidate) => same(child, candidate));
      if (old && isDeepStrictEqual(old.dataSet, child.dataSet)) continue;
      draft.put({
        id: old?.id ?? draft.freeId(`${node.id.slice(0, 100)}-${child.address}`),
        tag: old?.tag,
        parent: node.id,
        deviceType: undefined,
        ...child,
        dataSetVersion: this.environment.registry.require(child.dtm).info.dataSetVersion,
        dataSetState: "validModified",
      });
    }
  }

  private definitionFor({ dtm, parent, deviceType }: NewNode): DtmDefinition {
    const { registry, catalogue } = this.environment;
    if (dtm !== undefined) return registry.require(dtm);
    if (parent === undefined) throw invalid("A node needs a parent, or as the root of a bus, a dtm.");
    const entry = deviceType === undefined ? undefined : catalogue.entry(deviceType);
    return registry.defaultBelow(this.host().definition(this.draft.get(parent)).info, entry);
  }

  /** Refuses a place in the tree as far as the frame can judge it. The parent's DTM is asked later. */
  private checkPlace({ id, dtm, parent, address, deviceType }: NewRecord): void {
    const { registry, catalogue } = this.environment;
    const { info } = registry.require(dtm);
    if (deviceType !== undefined && !info.descriptionFormats.includes(catalogue.entry(deviceType).format)) {
      throw invalid(`The DTM "${dtm}" does not work from the device type "${deviceType}".`);
    }
    if (parent === undefined) {
      if (info.requiredProtocols.length > 0) throw invalid(`A node of "${dtm}" needs a parent.`);
      if (address !== undefined) throw invalid("The root of a bus has its own address in its settings.");
      return;
    }
    if (info.transparent && address !== undefined) throw invalid(`A node of "${dtm}" has no address.`);
    const above = this.draft.get(parent);
    if ([above, ...this.draft.ancestors(above)].some((node) => node.id === id))
      throw invalid("A node cannot be below itself.");
    if (!fitsBelow(info, this.host().definition(above).info)) {
      throw invalid(
        `A node of "${dtm}" cannot be below "${parent}", since "${above.dtm}" offers no protocol that it needs.`,
      );
    }
  }
}

function checkPortSettings({ category, portSettings }: DtmInfo, given: Settings = {}, old: Settings): void {
  for (const name of portSettings ?? (category === "communication" ? Object.keys(given) : [])) {
    if (name in given && !isDeepStrictEqual(given[name] ?? undefined, old[name]))
      requireLevel("administrator", `The setting ${name}`);
  }
}

function invalid(message: string): FieldframeError {
  return new FieldframeError("topology.invalid", message);
}
