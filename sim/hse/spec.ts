import type { BlockType } from "../../src/hse/blocks/parameters";
import type { Endpoint } from "../../src/hse/host/network";
import type { SignalSpec } from "../signal";

export interface BlockSpec {
  /** A transducer block has only the parameters that all blocks have. */
  type: Exclude<BlockType, "Resource"> | "Transducer";
  tag: string;
  measurement?: SignalSpec;
  unit?: number;
}

export interface VfdSpec {
  /** Of its resource block. */
  tag?: string;
  blocks: BlockSpec[];
}

export interface HseFaults {
  /** It answers nothing. */
  silent?: boolean;
  /** It carries out every request, and every nth answer is lost. */
  dropEvery?: number;
}

export interface HseDeviceSpec {
  /** Its PD tag. Without one, it is not in operation. */
  tag?: string;
  deviceId?: string;
  vendor?: string;
  model?: string;
  manufacturerId?: number;
  deviceType?: number;
  deviceRevision?: number;
  vfds: VfdSpec[];
  directoryIndex?: number;
  /** It has no VFD list and no Find Tag, and takes no TCP connection. */
  minimal?: boolean;
  /** Where its alerts go. Left out, they go to each open connection. */
  alertsTo?: Endpoint;
  faults?: HseFaults;
}
