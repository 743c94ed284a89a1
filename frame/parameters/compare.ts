import { FieldframeError } from "../../src/base/errors";
import type { CompareRequest, DeviceIdentity, Difference, ParameterInfo, Readings, Selection } from "../sdk";
import type { DeviceImage, Values } from "../store/images";
import { identityNotes, typeMismatch } from "./identity";
import { allWith, isNamed, isStored, unitOf, type Infos } from "./infos";
import type { Task } from "./task";
import { flatten, fromText, sameValue } from "./values";
import type { Visit } from "./visit";

/** The values that a device is held against. */
export type Source =
  | { from: "offline" | "snapshot"; identity: DeviceIdentity | undefined; image: DeviceImage }
  | { from: "backup"; identity: DeviceIdentity; inputs: Map<string, unknown> };

export async function sourceOf(
  { node, snapshots, result }: Task,
  { snapshot, backup }: CompareRequest,
): Promise<Source> {
  if (backup) return { from: "backup", identity: backup.identity, inputs: flatten(backup.values) };
  if (snapshot !== undefined) {
    const { id, identity, image } = await snapshots.require(node, snapshot);
    result.snapshot = id;
    return { from: "snapshot", identity, image };
  }
  const image = node.record.parameters?.image;
  if (image && Object.keys(image.values).length > 0) return { from: "offline", identity: image.identity, image };
  throw new FieldframeError("parameter.none", `"${node.id}" has no offline parameters. Upload them, or set some.`);
}

/** A source beside a device whose type has been checked. */
export class Comparison {
  /** What the device gave when it was last read. */
  readings: Readings = new Map();

  private constructor(
    private readonly task: Task,
    private readonly visit: Visit,
    readonly infos: Infos,
    readonly wanted: Values,
    private readonly include: readonly string[] | undefined,
  ) {}

  static async open(task: Task, visit: Visit, source: Source, { include, exclude }: Selection): Promise<Comparison> {
    const identity = (task.result.identity = await visit.identify());
    const mismatch = typeMismatch(source.identity ?? visit.access.expected ?? {}, identity);
    if (mismatch !== undefined) {
      throw new FieldframeError(
        "device.mismatch",
        `The device is of another type than its values are for: ${mismatch}.`,
      );
    }
    task.result.notes.push(...identityNotes(source.identity ?? {}, identity));

    const inputs = source.from === "backup" ? [...source.inputs] : Object.entries(source.image.values);
    const chosen = inputs.filter(([id]) => !isNamed(id, exclude));
    const ids = chosen.map(([id]) => id);
    const infos = await allWith((some) => visit.describe(some), ids);
    // The kind is the DTM's word, so that no file can make a command pass for configuration.
    const values = chosen.flatMap(([id, input]) => {
      const info = infos.get(id);
      if (info && !isStored(info)) task.result.notes.push(`${id} is no configuration, and is left out.`);
      if (info && info.kind !== "configuration" && info.kind !== "operation") return [];
      return [[id, info && source.from === "backup" ? fromText(info, input) : input]];
    });
    return new Comparison(task, visit, infos, Object.fromEntries(values) as Values, include);
  }

  /** Reads the device afresh, and puts what differs into the result. */
  async read(progress: (fraction: number) => void, same = differsNot): Promise<Difference[]> {
    const { infos, wanted, task } = this;
    const known = Object.keys(wanted).flatMap((id) => infos.get(id) ?? []);
    const ids = [...new Set(known.flatMap(({ id, unitFrom }) => [id, unitFrom ?? id]))].filter((id) => infos.has(id));
    const readings = (this.readings = await this.visit.read(ids, (count) => progress(count / ids.length)));
    const all = Object.entries(wanted).flatMap(([id, offline]): Difference[] => {
      const [info, device] = [infos.get(id), readings.get(id)?.value];
      if (info && same(info, offline, device)) return [];
      return [{ node: task.node.id, id, offline, device, unit: info && unitOf(info, infos, readings) }];
    });
    task.result.leftAlone = all.filter(({ id }) => this.isLeftAlone(id));
    return (task.result.differences = all.filter(({ id }) => !this.isLeftAlone(id)));
  }

  isLeftAlone(id: string): boolean {
    return this.infos.get(id)?.kind === "operation" && !isNamed(id, this.include);
  }
}

function differsNot(_: ParameterInfo, wanted: Values[string], found: Values[string] | undefined): boolean {
  return sameValue(wanted, found);
}

export async function compare(task: Task, request: CompareRequest): Promise<void> {
  const source = await sourceOf(task, request);
  await task.visits.to(task.node, task.visiting, async (visit) => {
    await (await Comparison.open(task, visit, source, request)).read(task.progress);
  });
}
