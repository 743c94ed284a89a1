import type { BlockRefusal } from "../base/refusal";

// All that no public source confirms for HSE. docs/standards.md lists the same.

/** What a real device is most likely to do otherwise. Each is a setting of `hse-host`. */
export interface Conventions {
  group: string;
  annunciationPort: number;
  fmsPort: number;
  smPort: number;
  alertPort: number;
  /** The low half of the FDA address of a device's own SM kernel. */
  smSelector: number;
  /** The selector of the function block VFD, for a device that does not answer Find Tag. */
  vfdSelector: number;
  /** The index of the management VFD's SM directory. */
  smDirectoryIndex: number;
  /** The index of the application directory. Without it, `DIRECTORY_SEARCH` is read until one fits. */
  directoryIndex?: number;
  /** Each refusal's error, as `class.code.additional`. The last part may be left out. */
  refusals: Record<BlockRefusal, string>;
}

export const USUAL: Conventions = {
  group: "239.255.0.33",
  annunciationPort: 1089,
  fmsPort: 1090,
  smPort: 1091,
  alertPort: 45000,
  smSelector: 2,
  vfdSelector: 2,
  smDirectoryIndex: 257,
  refusals: {
    parameterCheck: "8.0.1",
    exceedsLimits: "8.0.2",
    wrongMode: "8.0.3",
    writeLocked: "8.0.4",
    neverWritable: "8.0.5",
  },
};

/** Sent in each header. Any is taken. */
export const FDA_VERSION = 1;
export const DIRECTORY_SEARCH = { from: 256, to: 319 };
/** The first of the VFD list is the management VFD, and positions count from 1. */
export const FIRST_FB_ORDINAL = 2;
export const MAX_MESSAGE = 1460;
/** No service closes a session, so one over UDP holds its place in the device for this long after its last use. */
export const INACTIVITY_S = { tcp: 30, udp: 6 } as const;
export const USUAL_REPEAT_MS = 15_000;
/** The start of a time value, which counts 1/32 ms. */
export const EPOCH_MS = Date.UTC(1972, 0, 1);

/** An alert starts with its block's index, in two or four bytes; its length tells which. This much follows. */
export const ALERT_LENGTHS = { analog: 23, discrete: 20, update: 17 } as const;
export const ALERT_MESSAGES = { event: 1, cleared: 2, active: 3 } as const;
// prettier-ignore
export const ALERT_TYPES = {
  LO: 1, HI: 2, LO_LO: 3, HI_HI: 4, DV_LO: 5, DV_HI: 6, DISCRETE: 7, BLOCK: 8, UPDATE: 9, WRITE_LOCK: 10,
} as const;
