import { isDeepStrictEqual } from "node:util";
import type { Frame } from "../../frame/frame";
import type { Job } from "../../frame/jobs";
import type { NodeHandle } from "../../frame/node-handle";
import type { Dtm, TransferResult } from "../../frame/sdk";
import { hasCode, messageOf } from "../../src/base/errors";
import { checkBus } from "./bus-checks";

/** What a DTM is asked on its device without being meant to change it. */
const READS = ["identification", "diagnosis"] as const;

/** The rules of the contract that can be tried without knowing the device. */
export async function checkDtm(frame: Frame, node: NodeHandle): Promise<string[]> {
  const faults: string[] = [];
  const attempt = (what: string, work: () => Promise<unknown>): Promise<unknown> =>
    work().catch((error: unknown) => faults.push(`${what} failed: ${messageOf(error)}`));
  const { record, project } = node;
  const { info, ...definition } = project.host.definition(record);
  const dtm = await project.host.instance(node.id);
  for (const service of info.services)
    if (!(service in dtm)) faults.push(`info.services has ${service}, and the instance has not.`);
  for (const service of [
    ...READS,
    "openDevice",
    "describeParameters",
    "readRecord",
    "writeRecord",
  ] satisfies (keyof Dtm)[]) {
    if (service in dtm && !info.services.includes(service))
      faults.push(`The instance has ${service}, and info.services has not.`);
  }
  const { dataSet = null } = definition.initNew(definition.adopted ?? {}, await project.host.description(record));
  if (!isDeepStrictEqual(withoutUndefined(dataSet), JSON.parse(JSON.stringify(dataSet))))
    faults.push("Its data set does not survive JSON.");

  const audited = async (): Promise<number> =>
    (await frame.audit.list({ newestFirst: true, limit: 1 })).items[0]?.id ?? 0;
  const before = await audited();
  for (const service of READS)
    if (service in dtm) await attempt(service, () => node.online(service, (own): Promise<unknown> => own[service]()));
  if ("openDevice" in dtm) await attempt("Upload and compare", () => checkParameters(frame, node, faults));
  if ((await audited()) !== before) faults.push("Reading from the device has written to it.");
  if (record.parent === undefined && "channel" in dtm)
    await attempt("The check of access", () => checkBus(node, faults));
  await attempt("release", async () => project.host.release([record]));
  return faults;
}

async function checkParameters(frame: Frame, node: NodeHandle, faults: string[]): Promise<void> {
  const infos = await frame.deviceParameters.describe(node);
  if (new Set(infos.map(({ id }) => id)).size < infos.length) faults.push("Two parameters have one id.");
  const resultOf = async <Result>(starting: Promise<Job<Result>>): Promise<Result> => {
    const { result, error } = await frame.jobs.wait((await starting).id);
    const failure = error ?? (result as TransferResult).devices.find((device) => device.error)?.error;
    if (failure) throw new Error(failure.detail);
    return result as Result;
  };
  await resultOf(frame.transfers.upload(node, {}));
  for (const { id } of (await resultOf(frame.transfers.compare(node, {}))).differences)
    faults.push(`${id} differs right after an upload. It may be dynamic.`);
  await frame.deviceParameters.read(node, ["no such parameter"], {}).then(
    () => faults.push("It knows a parameter that cannot exist."),
    (error: unknown) =>
      hasCode(error, "parameter.unknown") || faults.push(`An unknown parameter gives: ${messageOf(error)}`),
  );
}

function withoutUndefined(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutUndefined);
  if (typeof value !== "object" || value === null || Object.getPrototypeOf(value) !== Object.prototype) return value;
  return Object.fromEntries(
    Object.entries(value).flatMap(([key, item]) => (item === undefined ? [] : [[key, withoutUndefined(item)]])),
  );
}
