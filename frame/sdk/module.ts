import type { Adapter } from "../../schemas/dtm";
import type { Identification } from "../../schemas/identification";
import type { RecordPlace } from "../../schemas/communication";
import type { CommandLineBus } from "./command-line";
import type { Description, DescriptionReader } from "./description";
import type { AskRule } from "./driver";
import type { DtmDefinition } from "./dtm";
import type { FdiProfile } from "./fdi";
import type { FdtMapping } from "./fdt";
import type { ProjectImporter } from "./importer";

export type * from "./command-line";
export type * from "./fdt";

/** What a plug-in hands to the frame. */
export interface DtmModule {
  dtms: DtmDefinition[];
  descriptionReaders?: DescriptionReader[];
  /** Makes the DTM that a catalogue file defines. It is called for each file whose summary names a `dtm`. */
  define?(description: Description): DtmDefinition | undefined;
  fdiProfiles?: FdiProfile[];
  /** The flags of its buses, and how the commands treat their stations. */
  commandLine?: CommandLineBus[];
  fdtMappings?: FdtMapping[];
  importers?: ProjectImporter[];
  migrationRules?: MigrationRules[];
  drafter?: DefinitionDrafter;
  askRules?: AskRule[];
  /** The ports of this machine that the module's buses can use. */
  adapters?(): Promise<Adapter[]>;
}

/** What imports and exports must know of one protocol's devices. */
export interface MigrationRules {
  /** The protocol's name, as in a scan result. */
  protocol: string;
  /** One number names a device's type, and goes into the column `identNumber` of a device list. */
  hasIdentNumbers?: boolean;
  /** What a description file's name, in lower case, shares with the names of its translations. */
  fileStem?(filename: string): string;
}

export interface DraftRecord {
  slot: number;
  index: number;
  data: string;
}

/** Reads a device's records, up to the slot `slots`. */
export type RecordSweep = (job: {
  slots: number;
  readRecord: (place: RecordPlace) => Promise<string>;
  progress: (percent: number) => void;
}) => Promise<DraftRecord[]>;

/** Writes the first form of a device definition. */
export interface DefinitionDrafter {
  fromDocument(bytes: Uint8Array): Promise<string>;
  /** How to read this device's records for `fromRecords`. It throws for a device that no definition can describe. */
  sweepOf?(identification: Identification): RecordSweep;
  fromRecords(identification: Identification, records: DraftRecord[]): Promise<string>;
}
