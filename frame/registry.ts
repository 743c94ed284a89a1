import { FieldframeError } from "../src/base/errors";
import { quoted } from "../src/base/nearest";
import type {
  Adapter,
  AskRule,
  DefinitionDrafter,
  Description,
  DescriptionReader,
  DeviceTypeSummary,
  DtmDefinition,
  DtmInfo,
  DtmModule,
  FdiProfile,
  MigrationRules,
  ProjectImporter,
} from "./sdk";

/** The installed DTMs. Where several would do, the one registered first is taken. */
export class Registry {
  readonly readers: readonly DescriptionReader[];
  readonly fdiProfiles: readonly FdiProfile[];
  readonly importers: readonly ProjectImporter[];
  readonly migrationRules: readonly MigrationRules[];
  readonly askRules: readonly AskRule[];
  readonly drafter: DefinitionDrafter | undefined;
  private readonly installed: readonly DtmDefinition[];
  /** The DTMs that a file of the catalogue defines. */
  private readonly defined = new Map<string, DtmDefinition>();

  constructor(readonly modules: readonly DtmModule[]) {
    this.installed = modules.flatMap(({ dtms }) => dtms);
    this.readers = modules.flatMap(({ descriptionReaders = [] }) => descriptionReaders);
    this.fdiProfiles = modules.flatMap(({ fdiProfiles = [] }) => fdiProfiles);
    this.importers = modules.flatMap(({ importers = [] }) => importers);
    this.migrationRules = modules.flatMap(({ migrationRules = [] }) => migrationRules);
    this.askRules = modules.flatMap(({ askRules = [] }) => askRules);
    this.drafter = modules.find(({ drafter }) => drafter)?.drafter;
    const twice = this.definitions.find((definition) => this.find(definition.info.id) !== definition);
    if (twice) throw new FieldframeError("dtm.failed", `Two DTMs have the id "${twice.info.id}".`);
  }

  get definitions(): readonly DtmDefinition[] {
    return this.defined.size === 0 ? this.installed : [...this.installed, ...this.defined.values()];
  }

  find(id: string): DtmDefinition | undefined {
    return this.installed.find(({ info }) => info.id === id) ?? this.defined.get(id);
  }

  isInstalled(id: string): boolean {
    return this.installed.some(({ info }) => info.id === id);
  }

  /** Installs the DTM that a catalogue file defines, or without a description, removes it. */
  define(id: string, description: Description | undefined): void {
    const definition = description && this.modules.map((module) => module.define?.(description)).find(Boolean);
    if (definition) this.defined.set(id, definition);
    else this.defined.delete(id);
  }

  require(id: string): DtmDefinition {
    const definition = this.find(id);
    if (definition) return definition;
    const installed = quoted(this.definitions.map(({ info }) => info.id));
    throw new FieldframeError("dtm.unknown", `There is no DTM "${id}". Installed are ${installed}.`);
  }

  /** The DTM for a node that names none. */
  defaultBelow(parent: DtmInfo, type: { format: string; summary: DeviceTypeSummary } | undefined): DtmDefinition {
    const fitting = this.definitions.filter(
      ({ info }) => fitsBelow(info, parent) && (!type || info.descriptionFormats.includes(type.format)),
    );
    const definition = fitting.find(({ family }) => family && family === type?.summary.family) ?? fitting[0];
    if (definition) return definition;
    throw new FieldframeError("topology.invalid", `No installed DTM fits below a node of "${parent.id}".`);
  }

  async adapters(): Promise<Adapter[]> {
    return (await Promise.all(this.modules.map(async (module) => (await module.adapters?.()) ?? []))).flat();
  }
}

export function fitsBelow(child: DtmInfo, parent: DtmInfo): boolean {
  return child.requiredProtocols.some((protocol) => parent.supportedProtocols.includes(protocol));
}
