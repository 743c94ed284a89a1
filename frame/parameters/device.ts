import { FieldframeError, ignore } from "../../src/base/errors";
import type { NodeHandle } from "../node-handle";
import { paginate, type Page, type PageRequest } from "../page";
import type { DeviceWrite, Parameter, ParameterInfo, WriteReport } from "../sdk";
import { typeMismatch } from "./identity";
import { byId, lacking, named, present, requireAll, unitOf, withUnits, type Describe } from "./infos";
import { describeOffline } from "./offline";
import { checked, flatten, requireUnit } from "./values";
import type { Visits } from "./visits";
import { requirePermitted, Writer } from "./writer";

export interface DeviceWriteResult extends WriteReport {
  /** The parameters as they were read back. */
  items: Parameter[];
  notes: string[];
}

/** The parameters of the device itself. The offline data set keeps its values. */
export class DeviceParameters {
  constructor(private readonly visits: Visits) {}

  /** The parameters among `ids` that the device may have, or all. */
  describe(node: NodeHandle, ids?: readonly string[]): Promise<ParameterInfo[]> {
    return this.visits.to(node, {}, (visit) => visit.describe(ids));
  }

  read(node: NodeHandle, names: readonly string[] | undefined, page: PageRequest): Promise<Page<Parameter>> {
    return this.visits.to(node, {}, async (visit) => {
      const describe: Describe = (ids) => visit.describe(ids);
      // Only one page is read. It has fewer items than its limit where the device lacks some.
      const { items: wanted, next } = paginate(names ? await named(describe, names) : await visit.describe(), page);
      const infos = await withUnits(describe, wanted);
      const readings = await visit.read([...infos.keys()], ignore);
      return { items: wanted.filter(({ id }) => readings.has(id)).map((info) => present(info, infos, readings)), next };
    });
  }

  async write(handle: NodeHandle, { values, ...permissions }: DeviceWrite): Promise<DeviceWriteResult> {
    const node = handle.admit();
    const inputs = flatten(values);
    const ids = [...inputs.keys()];
    // What a profile settles is checked before the device is even asked.
    const early = await describeOffline(node, undefined)(ids);
    for (const info of early) checked(info, inputs.get(info.id));
    await (await node.route()).channel.validateAccess("write");
    for (const info of early) requirePermitted(info, permissions);
    node.requireUnlocked();

    return this.visits.to(node, { access: "write" }, async (visit) => {
      const mismatch = typeMismatch(visit.access.expected ?? {}, await visit.identify());
      if (mismatch !== undefined)
        throw new FieldframeError(
          "device.mismatch",
          `The device is of another type than its node says: ${mismatch}. Nothing was written.`,
        );
      const describe: Describe = (some) => visit.describe(some);
      const wanted = await requireAll(describe, ids);
      const stated = wanted.map((info) => ({ info, ...checked(info, inputs.get(info.id)) }));
      const infos = await withUnits(describe, wanted);
      const commands = byId(wanted.filter(({ kind }) => kind === "command"));
      const before = await visit.read(
        [...infos.keys()].filter((id) => !commands.has(id)),
        ignore,
      );
      const after = new Map([...before, ...stated.map(({ info, value }) => [info.id, { value }] as const)]);
      for (const { info, unit } of stated) {
        if (!before.has(info.id) && !commands.has(info.id)) throw lacking(info.id);
        requireUnit(info, unit, before.get(info.id)?.unit ?? unitOf(info, infos, after));
      }

      const writer = new Writer(visit, infos, permissions);
      const { report } = writer;
      try {
        await writer.run(
          stated.map(({ unit, ...planned }) => ({ ...planned, from: before.get(planned.info.id)?.value })),
        );
      } finally {
        if (report.written.length + report.unknown.length > 0) await markModified(node);
      }
      const readings = new Map([...after, ...writer.readBack]);
      const notes =
        visit.access.afterWriting !== undefined && commands.size < ids.length ? [visit.access.afterWriting] : [];
      return { items: wanted.map((info) => present(info, infos, readings)), ...report, notes };
    });
  }
}

/** Notes that the device now differs from the offline data set. The write stands, whatever becomes of the note. */
export async function markModified(node: NodeHandle): Promise<void> {
  const stored = node.project.topology.find(node.id)?.parameters;
  if (!stored?.image || stored.modifiedInDevice) return;
  await node.note(({ parameters }) => ({ parameters: { ...parameters, modifiedInDevice: true } })).catch(ignore);
}
