import { FieldframeError } from "../../src/base/errors";
import type { Job, Jobs } from "../jobs";
import type { NodeHandle } from "../node-handle";
import type { Registry } from "../registry";
import type { DefinitionDrafter, RecordPlace } from "../sdk";

export interface DraftRequest {
  /** The highest slot to read; 2 if left out. */
  slots?: number;
}

export interface Draft {
  /** YAML. */
  definition: string;
}

export function drafterOf({ drafter }: Registry): DefinitionDrafter {
  if (drafter) return drafter;
  throw new FieldframeError("dtm.missing", "No installed module drafts device definitions.");
}

/** Drafts a definition from the records that a device lets be read. Nothing is written. */
export async function draftFromDevice(
  registry: Registry,
  jobs: Jobs,
  handle: NodeHandle,
  { slots = 2 }: DraftRequest,
): Promise<Job<Draft>> {
  if (!Number.isInteger(slots) || slots < 0 || slots > 254)
    throw new FieldframeError("request.invalid", "slots must be a whole number from 0 to 254.");
  const [node, drafter] = [handle.admit(), drafterOf(registry)];
  const identification = await node.online("identification", (dtm) => dtm.identification());
  const sweep = drafter.sweepOf?.(identification);
  if (!sweep) throw new FieldframeError("dtm.unsupported", "The installed module drafts from documents only.");
  const subject = { kind: "draft", project: node.project.info.id, node: node.id };
  return jobs.start<Draft>(subject, async ({ signal, progress }) => {
    const readRecord = (place: RecordPlace): Promise<string> => {
      signal.throwIfAborted();
      return node.online("readRecord", (dtm) => dtm.readRecord(place));
    };
    return { definition: await drafter.fromRecords(identification, await sweep({ slots, readRecord, progress })) };
  });
}
