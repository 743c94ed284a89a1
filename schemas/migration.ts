import type { Configuration } from "./configuration";
import type { SupportLevel } from "./identification";

export interface ImportOptions {
  /** Only says what would happen. */
  dryRun?: boolean;
  /** The code page of a file that is no Unicode, such as `windows-1251`. */
  encoding?: string;
  /** The bus or gateway that takes the file's devices, in place of a new bus. */
  parent?: string;
  /** For a file of one device. */
  address?: string;
  /** CSV: how to read an ident number such as `8052`. */
  identBase?: "hex" | "decimal";
  /** CSV: `field=Header`, for a column that is not recognised. */
  columns?: string[];
  /** A Fieldframe export: its buses get their ports back. */
  keepPorts?: boolean;
}

export interface ImportedNode {
  id?: string;
  parent?: string;
  address?: number | string;
  tag?: string;
  dtm?: string;
  deviceType?: string;
  identNumber?: number;
  userPrmData?: string;
  cfgData?: string;
  outcome: "created" | "updated" | "unchanged" | "skipped";
  notes: string[];
}

export interface ImportResult {
  format: string;
  dryRun: boolean;
  nodes: ImportedNode[];
  notes: string[];
}

/** A slave's cyclic configuration, as another tool had it. */
export interface BusData {
  /** The exact bytes. Without them, the modules are known by name alone. */
  bmcp?: string;
  /** In slot order. */
  modules?: { name: string; cfgData?: string; reference?: number }[];
  options?: Configuration;
  channels?: {
    slot: number;
    direction: "input" | "output";
    moduleBit: number;
    bitLength?: number;
    tag: string;
    descriptor?: string;
  }[];
}

export interface LegacyValue {
  name: string;
  label?: string;
  semanticId?: string;
  /** As the DTM stated it, or as it displayed it. */
  value?: string;
}

/** XML of another tool, which is kept and written out again as it is. */
export interface OpaqueElement {
  name: string;
  attributes: Record<string, string>;
  text?: string;
  children: OpaqueElement[];
}

/** What an import knew of a node. This is stored. */
export interface Origin {
  format: string;
  /** The name of the GSD or GSDML that it asks for. */
  descriptionFile?: string;
  /** Fields of an identification. */
  identity?: Record<string, number | string>;
  legacyDtm?: { name?: string; vendor?: string; version?: string };
  modules?: string[];
  values?: LegacyValue[];
  /** The attributes of its element in an FDT topology, and that element's other content. */
  attributes?: Record<string, string>;
  opaque?: OpaqueElement[];
  carried?: string[];
  lost?: string[];
  /** By format: a hash of what was last imported, so that a repeat changes nothing. */
  fingerprints?: Record<string, string>;
  /** Of a bus from an export: the settings that name its port, and what stands in their place. */
  withheld?: { settings: Record<string, unknown>; instead: Record<string, unknown> };
}

export interface MigrationEntry {
  node: string;
  parent?: string;
  address?: number | string;
  tag?: string;
  /** The format that it was imported from. */
  source?: string;
  legacyDtm?: string;
  dtm: string;
  /** None for a bus, and for a node that no DTM serves. */
  supportLevel?: SupportLevel;
  deviceType?: string;
  carried: string[];
  /** What can still be supplied. */
  missing: string[];
  /** What could not come along. */
  lost: string[];
  nextStep: string;
  /** By the last scan that asked its address. */
  onBus?: "found" | "absent" | "otherType";
}

export interface MigrationReport {
  project: string;
  time: string;
  buses: MigrationEntry[];
  devices: MigrationEntry[];
  /** What a scan has found, and the project lacks. */
  unplanned: { parent: string; address: number | string; identNumber?: number; model?: string }[];
}
