import { FieldframeError } from "../../src/base/errors";
import type { ParameterInfo, Readings, UploadRequest } from "../sdk";
import type { DeviceImage, Values } from "../store/images";
import { typeMismatch } from "./identity";
import { allWith, isStored } from "./infos";
import type { StoredSnapshot } from "./snapshots";
import type { Task } from "./task";
import { sameValue } from "./values";
import type { Visit } from "./visit";

/** Reads the device into a new snapshot, which also becomes the offline data set. */
export async function upload(task: Task, { full }: UploadRequest): Promise<void> {
  const { node, snapshots, visiting, result } = task;
  node.requireUnlocked();
  const { dtm } = node.record;
  const lastOf = async (): Promise<StoredSnapshot | undefined> => {
    const latest = full ? undefined : await snapshots.reusable(node);
    return latest?.dtm === dtm ? latest : undefined;
  };
  const last = await lastOf();
  const known = last && { identity: last.identity, layout: last.image.layout };
  await task.visits.to(node, { ...visiting, known }, async (visit) => {
    // A visit that had the device before this one may have contradicted the snapshot.
    const image = await readImage(task, visit, last && (await lastOf())?.image);
    visit.signal.throwIfAborted();
    await node.amend(
      (now) => ({ parameters: { image, heldModes: now.parameters?.heldModes }, dataSetState: "allDataLoaded" }),
      async () => {
        result.snapshot = await snapshots.add(node, image);
      },
    );
  });
}

async function readImage({ node, result, progress }: Task, visit: Visit, last?: DeviceImage): Promise<DeviceImage> {
  const identity = (result.identity = await visit.identify());
  const { serialNumber } = identity;
  const same = last?.identity && !typeMismatch(last.identity, identity) && serialNumber === last.identity.serialNumber;
  if (last && !same) result.notes.push("This is another device than at the last upload.");
  // Without a serial number, nothing tells that it is the same device.
  const before = same && serialNumber ? last : undefined;

  const offline = Object.keys(node.record.parameters?.image?.values ?? {});
  const infos = [...(await allWith((ids) => visit.describe(ids), offline)).values()].filter(isStored);
  // The counters come first, so that a change during the upload shows at the next one.
  const revisions = valuesOf(await visit.read([...new Set(infos.flatMap(({ revisedBy }) => revisedBy ?? []))]));
  const trusted = before !== undefined && !wasReset(before, infos, revisions);
  const unmoved = (counter: string): boolean =>
    trusted && counter in revisions && sameValue(revisions[counter], before.revisions?.[counter]);
  const absentBefore = new Set(Object.keys(revisions).some(unmoved) ? before?.absent : []);
  const settled = ({ id, revisedBy }: ParameterInfo): boolean =>
    revisedBy === undefined
      ? absentBefore.has(id)
      : unmoved(revisedBy) && (id in before!.values || absentBefore.has(id));

  const stale = infos.filter((info) => !settled(info)).map(({ id }) => id);
  const fresh = await visit.read(stale, (count) => progress(count / stale.length));
  const values: Values = {};
  for (const info of infos) {
    const value = settled(info) ? before!.values[info.id] : fresh.get(info.id)?.value;
    if (value !== undefined) values[info.id] = value;
  }
  const count = Object.keys(values).length;
  if (count === 0) throw new FieldframeError("parameter.none", `"${node.id}" has no parameters that its DTM can read.`);
  result.reused = count - fresh.size;
  const absent = infos.map(({ id }) => id).filter((id) => !(id in values));
  return { identity, layout: visit.access.layout(), values, absent, revisions };
}

/** After a reset, a counter may come back to its old count, with other values behind it. */
function wasReset(
  { revisions: old = {}, contradicted = [], absent = [] }: DeviceImage,
  infos: ParameterInfo[],
  now: Values,
): boolean {
  const hidden = (counter: string): boolean => counter in now && sameValue(now[counter], old[counter]);
  const doubted = new Set(contradicted);
  return (
    Object.keys(now).some(
      (counter) => Number(now[counter]) < Number(old[counter]) || (doubted.has(counter) && hidden(counter)),
    ) ||
    infos.some(
      ({ id, revisedBy }) => doubted.has(id) && (revisedBy === undefined ? absent.includes(id) : hidden(revisedBy)),
    )
  );
}

function valuesOf(readings: Readings): Values {
  return Object.fromEntries([...readings].map(([id, { value }]) => [id, value]));
}
