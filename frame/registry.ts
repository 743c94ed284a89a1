import { FieldframeError } from "../src/base/errors";
import { quoted } from "../src/base/nearest";
import type {
  Adapter,
  DescriptionReader,
  DeviceTypeSummary,
  DtmDefinition,
  DtmInfo,
  DtmModule,
  FdiProfile,
} from "./sdk";

/** The installed DTMs. Where several would do, the one registered first is taken. */
export class Registry {
  readonly definitions: readonly DtmDefinition[];
  readonly readers: readonly DescriptionReader[];
  readonly fdiProfiles: readonly FdiProfile[];

  constructor(private readonly modules: readonly DtmModule[]) {
    this.definitions = modules.flatMap(({ dtms }) => dtms);
    this.readers = modules.flatMap(({ descriptionReaders = [] }) => descriptionReaders);
    this.fdiProfiles = modules.flatMap(({ fdiProfiles = [] }) => fdiProfiles);
    const twice = this.definitions.find((definition) => this.find(definition.info.id) !== definition);
    if (twice) throw new FieldframeError("dtm.failed", `Two DTMs have the id "${twice.info.id}".`);
  }

  find(id: string): DtmDefinition | undefined {
    return this.definitions.find(({ info }) => info.id === id);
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
