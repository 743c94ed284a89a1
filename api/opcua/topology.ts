import type * as ua from "node-opcua";
import { Mutex } from "../../src/base/mutex";
import { Device } from "./device";
import type { FrameSide, NodeKey, Outline } from "./frame-side";
import type { Remote } from "../../src/base/rpc";
import { addMethods, type Call } from "./methods";
import type { Sessions } from "./sessions";
import type { Space } from "./space";

/** Keeps DeviceSet and NetworkSet the same as the frame's projects. */
export class Topology {
  private readonly outlines = new Map<NodeKey, Outline>();
  private readonly turn = new Mutex();

  constructor(
    private readonly space: Space,
    private readonly frame: Remote<FrameSide>,
    private readonly sessions: Sessions,
  ) {}

  /** A key without a node stands for all of its project. */
  update(keys: NodeKey[]): Promise<void> {
    return this.turn.run(async () => {
      const all = keys.flatMap((key) =>
        key.endsWith("/") ? [...this.outlines.keys()].filter((each) => each.startsWith(key)) : key,
      );
      const outlines = await Promise.all(all.map((key) => this.frame.outline(key)));
      for (const [at, key] of all.entries()) this.apply(key, outlines[at]);
    });
  }

  /** A node that keeps its shape keeps its subscriptions. */
  private apply(key: NodeKey, outline: Outline | undefined): void {
    if (this.outlines.get(key)?.shape !== outline?.shape) {
      for (const path of [key, `${key}/Network`]) this.space.remove(path);
      this.outlines.delete(key);
      if (outline) this.add(outline);
    }
    this.space.find(key)?.setDisplayName({ text: outline?.tag ?? key });
  }

  private add(outline: Outline): void {
    const { space } = this;
    const { key, model, isDevice } = outline;
    this.outlines.set(key, outline);
    const typeDefinition = model.paDim
      ? space.type(["paDim", "PADIMType"])
      : space.subtype(isDevice ? "FieldDeviceType" : "ServerCommunicationDeviceType", [
          "di",
          isDevice ? "DeviceType" : "ComponentType",
        ]);
    const object = space.own.addObject({
      ...space.naming(undefined, ["own", key]),
      typeDefinition,
      componentOf: this.set("DeviceSet"),
    });
    space.onDemand(object, () => {
      const call: Call = (context, method, args) => this.frame.call(this.sessions.of(context), key, method, args);
      if (outline.methods) addMethods(space, space.object(object, ["di", "MethodSet"]), outline.methods, call);
      if (outline.directAccess)
        addMethods(space, space.object(object, ["own", "DirectDeviceAccess"]), outline.directAccess, call);
      if (isDevice) new Device(space, this.frame, this.sessions, outline, object).fill();
      return true;
    });
    if (model.connectionPointType !== undefined) {
      this.addProtocols(
        space.object(
          object,
          ["own", "ConnectionPoint"],
          space.subtype(model.connectionPointType, ["di", "ConnectionPointType"]),
        ),
        [model.protocolType!],
      );
      this.connect(outline);
    }
    if (model.communicationDevice) {
      const network = space.own.addObject({
        ...space.naming(undefined, ["own", key], `${key}/Network`),
        typeDefinition: space.type(["di", "NetworkType"]),
        componentOf: this.set("NetworkSet"),
      });
      this.addProtocols(network, model.communicationDevice.protocolTypes);
      for (const child of this.outlines.values()) if (child.parent === key) this.connect(child);
    }
  }

  private addProtocols(parent: ua.UAObject, names: string[]): void {
    for (const name of names)
      this.space.object(parent, ["own", name], this.space.subtype(name, ["di", "ProtocolType"]));
  }

  private connect({ key, parent = "" }: Outline): void {
    const { space } = this;
    const point = space.find(`${key}/ConnectionPoint`);
    const referenceType = space.addressSpace.findReferenceType("ConnectsTo", space.indices.di)!;
    if (point) space.find(`${parent}/Network`)?.addReference({ referenceType, nodeId: point });
  }

  private set(name: string): ua.BaseNode {
    return this.space.addressSpace.rootFolder.objects.getFolderElementByName(name, this.space.indices.di)!;
  }
}
