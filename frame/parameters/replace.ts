import { isDeepStrictEqual } from "node:util";
import { asFieldframeError, FieldframeError, hasCode } from "../../src/base/errors";
import type { NodeHandle } from "../node-handle";
import { guarded, ONLINE_US } from "../project/guard";
import type { ReplaceRequest, SetAddressRequest } from "../sdk";
import { sourceOf } from "./compare";
import { load, markLoaded } from "./download";
import type { Task } from "./task";

/** Where a device is when it leaves the factory. No master exchanges data with it there. */
const NEW_DEVICE = 126;

export function addressChange({ id, record: { address } }: NodeHandle): SetAddressRequest {
  if (typeof address === "number" && address !== NEW_DEVICE) return { oldAddress: NEW_DEVICE, newAddress: address };
  const message = `"${id}" has no address that a new device could be given. Fit the device, and download a snapshot.`;
  throw new FieldframeError("dtm.unsupported", message);
}

/** The new device gets its address last, so that a PLC never finds it with its factory settings. */
export async function replace(task: Task, request: ReplaceRequest): Promise<void> {
  const { node, visits, signal, result } = task;
  node.requireUnlocked();
  const { record } = node;
  const change = addressChange(node);
  const source = await sourceOf(task, { snapshot: request.snapshot ?? "latest" });
  const { channel } = await node.route();
  try {
    await guarded(node.clock, record, ONLINE_US, () => channel.validateSetAddress(change));
    const there = { address: NEW_DEVICE, signal, brief: true };
    // Where two answer, now one and now the other may get through.
    const first = await visits.to(node, there, (visit) => visit.identify());
    const requireSame = (found: unknown): void => {
      if (!isDeepStrictEqual(found, first)) throw several("its identity changes from one reading to the next");
    };
    await visits.to(node, there, async (visit) => {
      requireSame(await visit.identify());
      await load(task, visit, source, request);
    });
    const { serialNumber } = (result.identity = await visits.to(node, there, (visit) => visit.identify()));
    if (serialNumber !== first.serialNumber) requireSame(result.identity);
  } catch (error) {
    throw explained(error, change);
  }

  signal.throwIfAborted();
  await guarded(node.clock, record, ONLINE_US, () => channel.setAddress(change));
  result.notes.push(`It now has the address ${change.newAddress!}.`);
  if (result.leftAlone?.length) result.notes.push("It differs from the old device in what leftAlone lists.");
  await visits.to(node, { brief: true }, async (visit) => {
    result.identity = await visit.identify();
    if (visit.uncovered !== undefined) result.notes.push(visit.uncovered);
    await visit.describe();
    if (source.from !== "backup") await markLoaded(task, visit, source.image, record.parameters?.image);
  });
}

function several(sign: string): FieldframeError {
  const message = `Several devices seem to answer at address ${NEW_DEVICE}: ${sign}. Connect one new device at a time.`;
  return new FieldframeError("station.ambiguous", message);
}

function explained(cause: unknown, { newAddress = "" }: SetAddressRequest): FieldframeError {
  const { code, message, details } = asFieldframeError(cause);
  if (hasCode(cause, "wire.framing")) return several(`the replies are damaged (${message})`);
  const advice =
    code === "address.inUse"
      ? `A device still answers at address ${newAddress}. Disconnect the old one first.`
      : `${message} The new device must be at address ${NEW_DEVICE}, and has not been moved.`;
  return new FieldframeError(code, advice, details);
}
