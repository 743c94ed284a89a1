// The elements that describe a node in several FDT 1.2.1 documents.
import { element, type XmlNode } from "../../src/base/xml-writer";
import type { Environment } from "../project/host";
import { ProtocolId, type DtmInfo, type TypeInformation } from "../sdk";
import type { NodeRecord } from "../store/nodes";

const ENGLISH = 1033;

export function busCategories(categories: [id: string, type?: "required" | "supported"][]): XmlNode {
  const entries = categories.map(([busCategory, communicationType]) => {
    const busCategoryName = Object.entries(ProtocolId).find(([, id]) => id === busCategory)?.[0];
    return element("fdt:BusCategory", { busCategory, busCategoryName }, [
      communicationType && element("fdt:CommunicationTypeEntry", { communicationType }),
    ]);
  });
  return element("fdt:BusCategories", {}, entries);
}

/** @param file With it, the description file itself stands in `deviceTypeInformation`, and else its name. */
export function deviceTypeElement(
  { catalogue, registry }: Environment,
  node: NodeRecord,
  info: DtmInfo,
  file?: TypeInformation,
): XmlNode {
  const entry = node.deviceType === undefined ? undefined : catalogue.entry(node.deviceType);
  const {
    identNumber,
    deviceId,
    deviceTypeCode,
    vendorId,
    manufacturerId,
    model = info.name,
    vendor = info.vendor,
    revision = info.version,
  } = entry?.summary ?? {};
  const attributes = {
    manufacturerId: vendorId ?? manufacturerId,
    deviceTypeId:
      identNumber ??
      deviceId ??
      deviceTypeCode ??
      registry.find(node.dtm)?.keptIdent?.(node.dataSet) ??
      node.origin?.identity?.identNumber,
    deviceTypeInformation: file?.deviceTypeInformation ?? entry?.filename ?? node.origin?.descriptionFile,
    deviceTypeInformationPath: file?.deviceTypeInformationPath,
  };
  return element("fdt:DtmDeviceType", attributes, [
    element("fdt:VersionInformation", { name: model, vendor, version: revision }),
    element("fdt:SupportedLanguages", {}, [element("fdt:LanguageId", { languageId: ENGLISH })]),
    busCategories([
      ...info.requiredProtocols.map((id): [string, "required"] => [id, "required"]),
      ...info.supportedProtocols.map((id): [string, "supported"] => [id, "supported"]),
    ]),
  ]);
}

export function busInformation(slaveAddress: number | string | undefined, bmcp: string | undefined): XmlNode {
  return element("BusInformation", { busMasterConfigurationPart: bmcp?.toUpperCase() }, [
    slaveAddress === undefined ? undefined : element("SlaveAddress", { slaveAddress }),
  ]);
}
