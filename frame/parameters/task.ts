import type { NodeHandle } from "../node-handle";
import type { DeviceResult } from "../sdk";
import type { Snapshots } from "./snapshots";
import type { Visits } from "./visits";

export interface TransferTools {
  visits: Visits;
  snapshots: Snapshots;
}

/** One device's share of a job. */
export interface Task extends TransferTools {
  node: NodeHandle;
  signal: AbortSignal;
  /** From 0 to 1. */
  progress: (fraction: number) => void;
  /** Filled in as the work goes, so that a failure still shows how far it got. */
  result: DeviceResult;
}
