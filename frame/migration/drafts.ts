import { FieldframeError, hasCode } from "../../src/base/errors";
import type { Job, Jobs } from "../jobs";
import type { NodeHandle } from "../node-handle";
import type { Registry } from "../registry";
import type { DefinitionDrafter } from "../sdk";

export interface DraftRequest {
  /** The highest slot to read; 2 if left out. */
  slots?: number;
}

export interface Draft {
  /** YAML. */
  definition: string;
}

/** The last is the I&M call. */
const INDICES = 255;
const INVALID_SLOT = "80b2";

export function drafterOf({ drafter }: Registry): DefinitionDrafter {
  if (drafter) return drafter;
  throw new FieldframeError("dtm.missing", "No installed module drafts device definitions.");
}

/** Reads each index of each slot, and writes nothing. */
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
  if (typeof identification.address !== "number")
    throw new FieldframeError("dtm.unsupported", "Device definitions are for PROFIBUS devices.");
  return jobs.start<Draft>(
    { kind: "draft", project: node.project.info.id, node: node.id },
    async ({ signal, progress }) => {
      const records: Parameters<DefinitionDrafter["fromRecords"]>[1] = [];
      for (let slot = 0; slot <= slots; slot++) {
        for (let index = 0; index < INDICES; index++) {
          signal.throwIfAborted();
          progress((100 * (slot * INDICES + index)) / ((slots + 1) * INDICES));
          try {
            records.push({
              slot,
              index,
              data: await node.online("readRecord", (dtm) => dtm.readRecord({ slot, index })),
            });
          } catch (error) {
            if (!hasCode(error, "station.refused")) throw error;
            if (String(error.details.errorCode).startsWith(INVALID_SLOT)) break;
          }
        }
      }
      return { definition: await drafter.fromRecords(identification, records) };
    },
  );
}
