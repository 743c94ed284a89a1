import type { Generated } from "kysely";

/** The stored format, as the migrations leave it. JSON is kept as text, and times as ISO 8601 text. */
export interface Tables {
  projects: { id: string; position: number; name: string };
  nodes: {
    project: string;
    id: string;
    position: number;
    revision: number;
    nonce: number | null;
    parent: string | null;
    dtm: string;
    /** JSON: a number or a name. */
    address: string | null;
    tag: string | null;
    mac: string | null;
    device_type: string | null;
    data_set: string;
    data_set_version: number;
    data_set_state: string;
    /** JSON: `NodeParameters`. */
    parameters: string | null;
    /** JSON: an `Origin`. */
    origin: string | null;
  };
  /** `image` is JSON: a `DeviceImage`. */
  snapshots: { project: string; node: string; id: number; time: string; dtm: string; image: string };
  device_types: { id: string; format: string; filename: string; summary: string; source: Uint8Array };
  /** `content` is JSON: an `FdiPackage`. */
  packages: { id: string; content: string; source: Uint8Array };
  jobs: { id: string; state: string; started: string; job: string };
  audit: { id: Generated<number>; kind: string; project: string; node: string; device: string | null; entry: string };
  /** `entry` is JSON: a `HealthChange`. */
  health: { id: Generated<number>; project: string; node: string; time: string; entry: string };
}
