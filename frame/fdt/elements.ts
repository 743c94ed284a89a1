// The parts that several FDT 1.2.1 documents share.
import { FieldframeError } from "../../src/base/errors";
import type { XmlElement } from "../../src/base/xml";
import { element, type XmlNode } from "../../src/base/xml-writer";
import type { Environment } from "../project/host";
import { ProtocolId, type ChannelDataType, type DtmInfo, type ErrorCode, type TypeInformation } from "../sdk";
import type { NodeRecord } from "../store/nodes";

export function schemaNamespace(name: string): string {
  return `x-schema:${name}Schema.xml`;
}

export const FDT_TYPES = schemaNamespace("FDTDataTypes");
const ENGLISH = 1033;

export function fdt(schema: string, content: (XmlNode | undefined)[], attributes: XmlNode["attributes"] = {}): XmlNode {
  return element("FDT", { xmlns: schemaNamespace(schema), "xmlns:fdt": FDT_TYPES, ...attributes }, content);
}

export const bit = (flag: boolean | undefined): number => (flag ? 1 : 0);

// prettier-ignore
export const DATA_TYPES: Record<ChannelDataType, [name: string, bytes?: number]> = {
  BOOL: ["unsigned", 1], USINT: ["unsigned", 1], UINT: ["unsigned", 2], UDINT: ["unsigned", 4], SINT: ["int", 1], INT: ["int", 2],
  DINT: ["int", 4], FLOAT: ["float", 4], STRING: ["ascii"], "ARRAY of USINT": ["binary"], DATE: ["date"], TIME: ["time"], duration: ["duration"],
};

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

/** By error code. The first that fits is taken. */
const COMMUNICATION_ERRORS: [RegExp, string][] = [
  [/^connection\.notFound/, "invalidCommunicationReference"],
  [/^connection\.lost/, "abort"],
  [/^station\.busy|^limit\./, "busy"],
  [/^sequence\.timeExpired/, "sequenceTimeExpired"],
  [/^service\.unavailable|^station\.noDpv1/, "notSupportedFeature"],
  [/^write\.unknown|^dtm\.timeout/, "timeout"],
  [/^(station|connection|port|line|edge)\./, "noConnection"],
];

export function communicationError({ code, detail }: { code: string; detail: string }, tag: string): XmlNode {
  const name = COMMUNICATION_ERRORS.find(([pattern]) => pattern.test(code))?.[1] ?? "dtmSpecific";
  return element("fdt:CommunicationError", { communicationError: name, tag, descriptor: `${detail} [${code}]` });
}

export function invalidDocument(message: string, code: ErrorCode = "request.invalid"): FieldframeError {
  return new FieldframeError(code, message);
}

/** With or without its prefix. */
export function textIn(owner: XmlElement | undefined, name: string): string | undefined {
  return (
    owner?.attributes[name] ?? Object.entries(owner?.attributes ?? {}).find(([key]) => key.endsWith(`:${name}`))?.[1]
  );
}

export function numberIn(owner: XmlElement | undefined, name: string): number | undefined {
  const text = textIn(owner, name);
  if (text === undefined || /^\s*\+?\d+\s*$/.test(text)) return text === undefined ? undefined : Number(text);
  throw invalidDocument(
    `Line ${owner!.line}: ${name} must be a whole number, got ${JSON.stringify(text.slice(0, 40))}.`,
  );
}

/** At any depth. */
export function allNamed(owner: XmlElement | undefined, name: string): XmlElement[] {
  return (owner?.children ?? []).flatMap((child) => (child.name === name ? child : allNamed(child, name)));
}
