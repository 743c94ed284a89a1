import type { Description, DescriptionReader } from "../../../frame/sdk";
import { isCapabilityFile, parseCapabilities, type Capabilities } from "../../../src/hse/capabilities";
import { HSE } from "../protocol";

export const CAPABILITIES_FORMAT = "cff";

export function capabilitiesOf(description: Description | undefined): Capabilities | undefined {
  return description?.model as Capabilities | undefined;
}

export const capabilitiesReader: DescriptionReader<Capabilities> = {
  format: CAPABILITIES_FORMAT,
  expects: "a capability file, which has the section [File Header]",
  recognises: isCapabilityFile,
  parse: parseCapabilities,
  summarise({
    vendor,
    model,
    manufacturerId,
    deviceType: deviceTypeCode,
    deviceRevision,
    compatibilityRevision,
    itkVersion,
  }) {
    return {
      protocol: HSE,
      vendor,
      model,
      manufacturerId,
      deviceTypeCode,
      deviceRevision,
      compatibilityRevision,
      itkVersion,
    };
  },
  describe: ({ blocks, keywords, warnings }, full) => ({
    modules: [],
    blocks,
    warnings,
    keywords: full ? keywords : undefined,
  }),
};
