import type { Adapter } from "../../schemas/dtm";
import type { Identification } from "../../schemas/identification";
import type { Description, DescriptionReader } from "./description";
import type { AskRule } from "./driver";
import type { DtmDefinition } from "./dtm";
import type { FdiProfile } from "./fdi";
import type { ProjectImporter } from "./importer";

/** What a plug-in hands to the frame. */
export interface DtmModule {
  dtms: DtmDefinition[];
  descriptionReaders?: DescriptionReader[];
  /** Makes the DTM that a catalogue file defines. It is called for each file whose summary names a `dtm`. */
  define?(description: Description): DtmDefinition | undefined;
  fdiProfiles?: FdiProfile[];
  importers?: ProjectImporter[];
  drafter?: DefinitionDrafter;
  askRules?: AskRule[];
  /** The ports of this machine that the module's buses can use. */
  adapters?(): Promise<Adapter[]>;
}

/** Writes the first form of a device definition. */
export interface DefinitionDrafter {
  fromDocument(bytes: Uint8Array): Promise<string>;
  fromRecords(
    identification: Identification,
    records: { slot: number; index: number; data: string }[],
  ): Promise<string>;
}
