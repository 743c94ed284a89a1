import * as ua from "node-opcua";
import type { DeviceHealth, FdiModel, FdiTypes } from "../../frame/sdk";
import type { FrameSide, Outline } from "./frame-side";
import type { Remote } from "../../src/base/rpc";
import { Parameters } from "./parameters";
import type { Sessions } from "./sessions";
import type { Name, Reading, Space } from "./space";
import { qualityOf, statusOfCode, typeOfFdt, type ValueType } from "./values";

const HEALTH: DeviceHealth[] = ["NORMAL", "FAILURE", "CHECK_FUNCTION", "OFF_SPEC", "MAINTENANCE_REQUIRED"];
/** One identification serves all the properties that a client reads together. */
const MODEL_KEPT_MS = 5000;
const NOT_TEXT: Partial<Record<string, ValueType>> = {
  Manufacturer: "LocalizedText",
  Model: "LocalizedText",
  RevisionCounter: "Int32",
};

/** The nodes below one device's object. */
export class Device {
  private last: { model: Promise<FdiModel>; until: number } | undefined;

  constructor(
    private readonly space: Space,
    private readonly frame: Remote<FrameSide>,
    private readonly sessions: Sessions,
    private readonly outline: Outline,
    private readonly object: ua.UAObject,
  ) {}

  /** This asks the device nothing. */
  fill(): void {
    const { space, outline, object } = this;
    const group = space.type(["di", "FunctionalGroupType"]);
    this.addProperties();
    if (outline.identification)
      this.addValues(space.object(object, ["di", "Identification"], group), outline.identification, "Identification");
    if (outline.connectionPoint) {
      const point = space.object(object, ["own", "ConnectionPoint"]);
      const address = space.object(point, ["di", "NetworkAddress"], group);
      for (const nodeId of this.addValues(point, outline.connectionPoint, "ConnectionPoint"))
        address.addReference({ referenceType: "Organizes", nodeId });
    }
    if (outline.services.includes("openDevice"))
      new Parameters(space, this.frame, this.sessions, outline, () => this.model()).addTo(object);
    if (outline.services.includes("channelValue")) {
      const channels = space.object(object, ["own", "Channels"]);
      space.onDemand(channels, () => this.addChannels(channels));
    }
  }

  /** Adds the properties that the device's type demands. One that no profile maps is empty, as DI has it. */
  private addProperties(): void {
    const { space, object } = this;
    for (const declared of object.typeDefinitionObj
      .getAggregates()
      .concat(object.typeDefinitionObj.subtypeOfObj!.getAggregates())) {
      const name = declared.browseName.name!;
      if (declared.modellingRule !== "Mandatory" && name !== "DeviceHealth") continue;
      const own: Name = ["di", name];
      if (space.find(String(space.naming(object, own).nodeId.value))) continue;
      const { dataType } = declared as ua.UAVariable;
      const mapped = (model: FdiModel): unknown =>
        model.paDim?.find(({ browseName }) => browseName === name)?.value ??
        model.properties?.[name] ??
        (model.error ? undefined : "");
      const variable =
        name === "DeviceHealth"
          ? space.variable(object, own, {
              type: "Int32",
              dataType,
              read: async () => ({ value: HEALTH.indexOf(await this.frame.health(this.outline.key)) }),
            })
          : space.variable(object, own, {
              type: NOT_TEXT[name] ?? "String",
              isProperty: true,
              read: () => this.fromModel(mapped),
            });
      for (const { referenceType, nodeId } of declared.findReferences("HasDictionaryEntry", true))
        variable.addReference({ referenceType, nodeId });
    }
  }

  private addValues(parent: ua.UAObject, types: FdiTypes, part: "Identification" | "ConnectionPoint"): ua.UAVariable[] {
    return Object.entries(types).map(([name, type]) =>
      this.space.variable(parent, ["own", name], {
        type,
        isProperty: part === "ConnectionPoint",
        read: () => this.fromModel((model) => model[part]?.[name]),
      }),
    );
  }

  private async addChannels(parent: ua.UAObject): Promise<boolean> {
    const { frame, sessions } = this;
    const { key } = this.outline;
    for (const { id, tag, dataType, signalType, dpAddress } of await frame.channels(key)) {
      if (!dpAddress) continue;
      this.space.variable(parent, ["own", id], {
        type: typeOfFdt(dataType),
        description: tag,
        read: () => frame.channelValue(key, id).then(({ value, status }) => ({ value, statusCode: qualityOf(status) })),
        write:
          signalType === "input"
            ? undefined
            : (context, value) => frame.setChannelValue(sessions.of(context), key, id, value as number),
      });
    }
    return true;
  }

  /** What only the project knows is marked as uncertain. */
  private async fromModel(pick: (model: FdiModel) => unknown): Promise<Reading> {
    const model = await this.model();
    const value = pick(model);
    if (!model.error) return { value };
    return {
      value,
      statusCode: value === undefined ? statusOfCode(model.error.code) : ua.StatusCodes.UncertainSubstituteValue,
    };
  }

  private model(): Promise<FdiModel> {
    if (this.last && this.last.until > Date.now()) return this.last.model;
    const last = { model: this.frame.model(this.outline.key), until: Infinity };
    this.last = last;
    return last.model.finally(() => (last.until = Date.now() + MODEL_KEPT_MS));
  }
}
