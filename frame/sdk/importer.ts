import type { BusData, ImportOptions, Origin } from "../../schemas/migration";
import type { XmlElement } from "../../src/base/xml";

export interface ImportFile {
  filename: string;
  bytes: Uint8Array;
  text: string;
  /** The root, if it is XML. */
  xml?: XmlElement;
}

export interface PlannedNode {
  /** For a bus: the id that it should get. */
  id?: string;
  /** The user has named it, so a bus of this id is meant, wherever that came from. */
  named?: boolean;
  /** Left out, it is the one that fits the identity best. */
  dtm?: string;
  /** As in a scan result. It says among which device types to look. */
  protocol?: string;
  address?: number | string;
  tag?: string;
  /** Never a port. */
  settings?: Record<string, unknown>;
  busData?: BusData;
  origin?: Omit<Origin, "format">;
  notes?: string[];
  children?: PlannedNode[];
}

export interface Plan {
  buses: PlannedNode[];
  notes?: string[];
}

/** Reads one kind of another tool's file. It only says what is in it: the frame places, checks and stores. */
export interface ProjectImporter {
  format: string;
  /** For messages. */
  expects: string;
  recognises(file: ImportFile): boolean;
  read(file: ImportFile, options: ImportOptions): Plan | Promise<Plan>;
}
