// Writes and reads the parts that the FDT 1.2.1 documents of every protocol share.
import type { ChannelDataType, ValueRange } from "../../schemas/process";
import { FieldframeError, type ErrorCode } from "../../src/base/errors";
import type { XmlElement } from "../../src/base/xml";
import { element, type XmlNode } from "../../src/base/xml-writer";

export function schemaNamespace(name: string): string {
  return `x-schema:${name}Schema.xml`;
}

export const FDT_TYPES = schemaNamespace("FDTDataTypes");

export function fdt(schema: string, content: (XmlNode | undefined)[], attributes: XmlNode["attributes"] = {}): XmlNode {
  return element("FDT", { xmlns: schemaNamespace(schema), "xmlns:fdt": FDT_TYPES, ...attributes }, content);
}

export const bit = (flag: boolean | undefined): number => (flag ? 1 : 0);

// prettier-ignore
export const DATA_TYPES: Record<ChannelDataType, [name: string, bytes?: number]> = {
  BOOL: ["unsigned", 1], USINT: ["unsigned", 1], UINT: ["unsigned", 2], UDINT: ["unsigned", 4], SINT: ["int", 1], INT: ["int", 2],
  DINT: ["int", 4], FLOAT: ["float", 4], STRING: ["ascii"], "ARRAY of USINT": ["binary"], DATE: ["date"], TIME: ["time"], duration: ["duration"],
};

/** How XML Schema spells what JavaScript spells otherwise, and the way back for the infinities. */
export const XML_NUMBERS: Partial<Record<string, string>> = {
  Infinity: "INF",
  "-Infinity": "-INF",
  INF: "Infinity",
  "-INF": "-Infinity",
  true: "1",
  false: "0",
};

export const numberData = (value: unknown): XmlNode =>
  element("fdt:NumberData", { number: XML_NUMBERS[String(value)] ?? String(value) });

export function ranges({ min, max }: ValueRange): XmlNode {
  return element("fdt:Ranges", {}, [
    element("fdt:Range", {}, [
      element("fdt:LowerRange", {}, [numberData(min)]),
      element("fdt:UpperRange", {}, [numberData(max)]),
    ]),
  ]);
}

/** FDT's name for each of our error codes. The first pattern that fits is taken. */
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

/** An attribute's value, whether or not its name has a namespace prefix. */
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

/** The elements of this name, at any depth below `owner`. */
export function allNamed(owner: XmlElement | undefined, name: string): XmlElement[] {
  return (owner?.children ?? []).flatMap((child) => (child.name === name ? child : allNamed(child, name)));
}
