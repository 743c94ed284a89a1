import * as ua from "node-opcua";
import type { FdiModel, Parameter, ParameterInfo } from "../../frame/sdk";
import type { FrameSide, Outline } from "./frame-side";
import type { Remote } from "../../src/base/rpc";
import type { Sessions } from "./sessions";
import type { Name, Space, VariableOptions } from "./space";
import { qualityOf, typeOfFdt, type ValueType } from "./values";

const BLOCK_PROPERTIES: Partial<Record<string, ValueType>> = { RevisionCounter: "Int32", ActualMode: "LocalizedText" };
/** A page of the frame's. */
const AT_ONCE = 1000;

/** A device's ParameterSet, its blocks and its signals. Values are read from the device, and never kept. */
export class Parameters {
  private batch: { ids: Set<string>; read: Promise<Parameter[]> } | undefined;

  constructor(
    private readonly space: Space,
    private readonly frame: Remote<FrameSide>,
    private readonly sessions: Sessions,
    private readonly outline: Outline,
    private readonly model: () => Promise<FdiModel>,
  ) {}

  addTo(device: ua.UAObject): void {
    const { space } = this;
    const { key, model } = this.outline;
    const part = (
      name: Name,
      add: (parent: ua.UAObject, infos: ParameterInfo[]) => unknown,
      type?: ua.UAObjectType,
    ): void => {
      const parent = space.object(device, name, type);
      space.onDemand(parent, async () => {
        const { infos, complete } = await this.frame.describe(key);
        if (!parent.isDisposed()) await add(parent, infos);
        return complete;
      });
    };
    part(["di", "ParameterSet"], (parent, infos) => this.addParameters(parent, infos, ""));
    if (model.paDim)
      part(
        ["paDim", "SignalSet"],
        (parent, infos) => this.addSignals(parent, infos),
        space.type(["paDim", "SignalSetType"]),
      );
    if (model.Blocks) part(["own", "Blocks"], (parent, infos) => this.addBlocks(parent, infos));
  }

  private addParameters(parent: ua.UAObject, infos: ParameterInfo[], prefix: string): void {
    for (const info of infos) {
      const { id, writable, needs } = info;
      if (!id.startsWith(prefix)) continue;
      const write: VariableOptions["write"] = (context, value) =>
        this.frame.write(this.sessions.of(context), this.outline.key, id, value);
      // A write has no place for `force` or `allowModeChange`.
      this.space.variable(parent, ["own", id.slice(prefix.length)], {
        ...this.valueOf(info),
        write: writable && !needs ? write : undefined,
      });
    }
  }

  private addSignals(parent: ua.UAObject, infos: ParameterInfo[]): void {
    const { space } = this;
    for (const info of infos.filter(
      ({ hasStatus, kind, dataType }) => hasStatus && kind === "dynamic" && dataType === "FLOAT",
    )) {
      const signal = space.object(parent, ["own", info.id], space.type(["paDim", "AnalogSignalType"]));
      const tag = info.id.replace(/[^.]*$/, "TAG_DESC");
      space.variable(signal, ["paDim", "SignalTag"], {
        type: "String",
        isProperty: true,
        read: async () => ({ value: (infos.some(({ id }) => id === tag) && (await this.read(tag))?.value) || info.id }),
      });
      const typeDefinition = space.addressSpace.findVariableType(
        "AnalogSignalVariableType",
        space.indices.paDim,
      )!.nodeId;
      const value = space.variable(signal, ["paDim", "AnalogSignal"], { ...this.valueOf(info), typeDefinition });
      space.variable(value, ["ua", "EngineeringUnits"], {
        type: "ExtensionObject",
        dataType: ua.resolveNodeId("EUInformation"),
        isProperty: true,
        read: async () => ({ value: this.unit((await this.read(info.id))?.unit) }),
      });
    }
  }

  private async addBlocks(parent: ua.UAObject, infos: ParameterInfo[]): Promise<void> {
    const { space } = this;
    for (const { BlockTag, name, sources } of (await this.model()).Blocks ?? []) {
      const block = space.object(parent, ["own", name], space.subtype("FFBlockType", ["di", "BlockType"]));
      block.setDisplayName({ text: BlockTag });
      this.addParameters(space.object(block, ["di", "ParameterSet"]), infos, `${name}.`);
      for (const [property, id] of Object.entries(sources)) {
        const type = BLOCK_PROPERTIES[property] ?? "LocalizedText[]";
        const shown = ({ value, text = String(value) }: Parameter): unknown =>
          type === "Int32" ? value : type === "LocalizedText" ? text : text.split(/ \+ |[,;] /);
        space.variable(block, ["di", property], {
          type,
          isProperty: true,
          read: () => this.read(id).then((found) => ({ value: found && shown(found) })),
        });
      }
    }
  }

  /** -1 is a unit that has no UNECE code. */
  private unit(text = ""): ua.ExtensionObject {
    const { addressSpace } = this.space;
    return addressSpace.constructExtensionObject(addressSpace.findDataType("EUInformation")!, {
      unitId: -1,
      displayName: { text },
    });
  }

  private valueOf({ id, label, dataType, elements }: ParameterInfo): VariableOptions {
    return {
      type: typeOfFdt(dataType, elements),
      description: label,
      read: () =>
        this.read(id).then((found) => ({ value: found?.value, statusCode: found && qualityOf(found.status) })),
    };
  }

  /** Parameters that are asked for together are read in one visit. */
  private async read(id: string): Promise<Parameter | undefined> {
    if (!this.batch || this.batch.ids.size >= AT_ONCE) {
      const ids = new Set<string>();
      const read = new Promise(setImmediate).then(() => {
        if (this.batch?.ids === ids) this.batch = undefined;
        return this.frame.read(this.outline.key, [...ids]);
      });
      this.batch = { ids, read };
    }
    this.batch.ids.add(id);
    return (await this.batch.read).find((parameter) => parameter.id === id);
  }
}
