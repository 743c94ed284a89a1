import { createHash } from "node:crypto";
import type {
  Description,
  DescriptionReader,
  DeviceTypeDetails,
  ModuleType,
  ParameterType,
  SlotType,
} from "../../../frame/sdk";
import { concat, toHex, u16 } from "../../../src/base/bytes";
import { decodeText } from "../../../src/base/text";
import { isComputed, offeredTexts, parametersOf, type Owner } from "../../../src/profibus/config/parameters";
import { SlotRules } from "../../../src/profibus/config/slots";
import { isHartModule, isMasterFile, isPaDevice, languageOf, supportedRates } from "../../../src/profibus/gsd/features";
import type { Gsd, GsdModule } from "../../../src/profibus/gsd/model";
import { parseGsd } from "../../../src/profibus/gsd/parse";
import { parameterId, renderArea } from "../../../src/profibus/gsd/prm-area";
import { hasGsdMarker } from "../../../src/profibus/gsd/statements";
import { PROFIBUS } from "../protocol";

export const GSD_FORMAT = "gsd";

export function gsdOf(description: Description | undefined): Gsd | undefined {
  return description?.format === GSD_FORMAT ? (description.model as Gsd) : undefined;
}

export const gsdReader: DescriptionReader<Gsd> = {
  format: GSD_FORMAT,
  expects: "a GSD, which has the line #Profibus_DP",
  recognises: (bytes) => hasGsdMarker(decodeText(bytes)),
  parse: (bytes) => parseGsd(decodeText(bytes)),
  summarise: (gsd, filename) => ({
    protocol: PROFIBUS,
    identNumber: gsd.identNumber,
    vendor: gsd.vendorName,
    model: gsd.modelName,
    revision: gsd.keywords.text("Revision"),
    orderNumber: gsd.keywords.text("OrderNumber"),
    family: isPaDevice(gsd) ? "pa" : gsd.modules.some(isHartModule) ? "hart" : undefined,
    language: languageOf(filename),
    variantKey: variantKey(gsd),
  }),
  describe,
};

function defaultPrmData({ prm, fPrm }: GsdModule): Uint8Array {
  return concat(renderArea(prm), renderArea(fPrm));
}

/** Language variants differ only in their texts, so their bytes tell that they belong together. */
function variantKey(gsd: Gsd): string {
  const hash = createHash("sha256").update(concat(u16(gsd.identNumber), renderArea(gsd.prm)));
  for (const module of gsd.modules)
    hash.update(concat([module.cfgData.length], module.cfgData, defaultPrmData(module)));
  return hash.digest("hex").slice(0, 12);
}

function describe(gsd: Gsd, full: boolean): DeviceTypeDetails {
  const modules = gsd.modules.map((module): ModuleType => ({
    index: module.index,
    name: module.name,
    reference: module.reference,
    cfgData: toHex(module.cfgData),
    defaultPrmData: toHex(defaultPrmData(module)),
    preset: module.keywords.flag("Preset") || undefined,
    parameters: full ? parameterTypes(module) : undefined,
  }));
  return {
    stationType: isMasterFile(gsd) ? "master" : "slave",
    baudRates: supportedRates(gsd).map(({ baud }) => baud),
    defaultPrmData: toHex(renderArea(gsd.prm)),
    modules,
    warnings: gsd.warnings,
    ...(full && {
      parameters: parameterTypes(gsd),
      slots: slotTypes(gsd),
      keywords: Object.fromEntries(gsd.keywords.values),
    }),
  };
}

function parameterTypes(owner: Owner): ParameterType[] {
  return parametersOf(owner).map((ref) => {
    const { definition } = ref;
    return {
      id: parameterId(ref),
      name: definition.name,
      type: definition.type,
      default: definition.defaultValue,
      allowed: definition.allowed.map(([min, max]) => ({ min, max })),
      texts: offeredTexts(definition).map(([value, text]) => ({ value, text })),
      changeable: definition.changeable && !isComputed(definition),
      visible: definition.visible,
    };
  });
}

function slotTypes(gsd: Gsd): SlotType[] {
  const rules = new SlotRules(gsd);
  return Array.from({ length: rules.leastSlots }, (_, position) => ({
    slot: position + 1,
    name: gsd.slots[position]?.name ?? "Preset",
    default: rules.filler(position + 1)?.index,
    allowed: rules.allowed(position + 1).map(({ index }) => index),
  }));
}
