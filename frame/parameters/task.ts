import type { NodeHandle } from "../node-handle";
import type { DeviceResult } from "../sdk";
import type { Snapshots } from "./snapshots";
import type { VisitOptions, Visits } from "./visits";

export interface TransferTools {
  visits: Visits;
  snapshots: Snapshots;
}

/** One device's share of a job. */
export interface Task extends TransferTools {
  node: NodeHandle;
  /** The options that each of the task's visits needs: its signal, its job and its pin. */
  visiting: VisitOptions & { signal: AbortSignal };
  /** Takes the task's progress, from 0 to 1. */
  progress: (fraction: number) => void;
  /** The result is filled in as the work goes, so that a failure still shows how far it got. */
  result: DeviceResult;
}
