import { posix } from "node:path";
import { childOf, elementsAt, type XmlElement } from "../../../src/base/xml";
import type { NamedFile } from "../../catalogue/archive";
import type { FdiPackage, PackageInterface } from "../../sdk";
import { Container, invalidPackage, isContainerPart } from "./container";

export type PackageContent = Omit<FdiPackage, "id" | "filename">;

/** The profiles have both `relationship` and `relationships`. */
const SUPPORT_FILE = /\/relationships?\/attachment-protocol$/i;
const CATALOG = /\/relationships?\/(package-)?catalog$/i;
const MAX_ATTACHMENTS = 1000;
const SIGNATURE = /\/digital-signature\//i;
const REVISIONS = /^ListOfSupportedDevice(Versions|Revisions)$/;

export function isPackage(filename: string, files: readonly NamedFile[] = []): boolean {
  return /\.fdix$/i.test(filename) || files.some((file) => isContainerPart(file.filename));
}

/** @param take Is handed each GSD, GSDML and capability file, and gives its id in the catalogue. */
export function readPackage(
  files: readonly NamedFile[],
  take: (file: NamedFile) => string | undefined,
): PackageContent {
  const container = new Container();
  for (const { filename, bytes } of files) container.add(filename, bytes);
  const outer = container.relationships("");
  const name =
    outer.find(({ type }) => CATALOG.test(type))?.target ??
    container.names.find((each) => /(^|\/)catalog\.xml$/i.test(each));
  const catalog = name === undefined ? undefined : container.xml(name);
  if (catalog?.name !== "Catalog") {
    const cause =
      name === undefined ? "_rels/.rels names none" : `${name} ${catalog ? "is another document" : "is missing"}`;
    throw invalidPackage(`The package has no catalog: ${cause}.`);
  }

  const warnings: string[] = [];
  const links = [...container.relationships(name!), ...outer].filter(({ type }) => SUPPORT_FILE.test(type));
  if (links.length > MAX_ATTACHMENTS) throw invalidPackage(`It has more than ${MAX_ATTACHMENTS} description files.`);
  // A part that is attached many times is parsed once.
  const taken = new Map<Uint8Array, string | undefined>();
  const attached = links.flatMap(({ id, target }) => {
    const bytes = container.part(target);
    if (!bytes) throw invalidPackage(`The attachment ${target} is missing.`);
    if (!taken.has(bytes)) taken.set(bytes, take({ filename: posix.basename(target), bytes }));
    const deviceType = taken.get(bytes);
    if (deviceType === undefined) warnings.push(`${target} is no description file that an installed DTM reads.`);
    return deviceType === undefined ? [] : { id, deviceType };
  });
  const required = (field: string): string => {
    const text = textOf(catalog, field);
    if (text === undefined) throw invalidPackage(`${name!} has no ${field}.`);
    return text;
  };
  const packageType = required("PackageType");
  if (attached.length === 0 && /^device$/i.test(packageType))
    warnings.push("It has no GSD, GSDML or capability file, which a device package must have.");
  const types = elementsAt(catalog, "ListOfDeviceTypes", "DeviceType").map((type) => {
    const all = descendants(type);
    const own = attached.filter(({ id }) => all.some(({ text }) => text?.trim() === id));
    const nameElement = childOf(type, "Name");
    return {
      names: (nameElement ? [nameElement, ...nameElement.children] : []).flatMap(({ text }) => text?.trim() || []),
      classification: textOf(type, "ClassificationId"),
      interfaces: all
        .filter((each) => childOf(each, "CommunicationProfile") ?? childOf(each, "ListOfCommunicationProfiles"))
        .flatMap((each) => interfacesOf(each, name!)),
      revisions: all
        .filter((each) => REVISIONS.test(each.name))
        .flatMap(({ children }) => children.flatMap(({ text }) => text?.trim() || [])),
      deviceTypes: [...new Set((own.length > 0 ? own : attached).map(({ deviceType }) => deviceType))],
    };
  });
  return {
    packageId: required("PackageId"),
    packageType,
    version: required("Version"),
    fdiVersion: textOf(catalog, "FdiVersionSupported"),
    manufacturerName: textOf(catalog, "ManufacturerName") ?? "",
    types,
    signature: outer.some(({ type }) => SIGNATURE.test(type)) ? "unverified" : "none",
    warnings,
  };
}

function textOf(parent: XmlElement, name: string): string | undefined {
  return childOf(parent, name)?.text?.trim() || undefined;
}

function descendants({ children }: XmlElement): XmlElement[] {
  return children.flatMap((child) => [child, ...descendants(child)]);
}

function interfacesOf(element: XmlElement, catalog: string): PackageInterface[] {
  if (element.name === "ListOfCommunicationProfiles") return [];
  const number = (field: string): number | undefined => {
    const text = textOf(element, field);
    if (text === undefined || /^0x[\da-f]{1,8}$/i.test(text)) return text === undefined ? undefined : Number(text);
    throw invalidPackage(
      `${catalog}: Line ${childOf(element, field)!.line}: ${field} must be hex that starts with 0x, got ${JSON.stringify(text.slice(0, 40))}.`,
    );
  };
  const common = {
    version: textOf(element, "Version"),
    manufacturer: number("Manufacturer"),
    deviceModel: number("DeviceModel"),
  };
  return descendants(element)
    .filter(({ name }) => name === "CommunicationProfile")
    .map(({ text = "" }) => ({ communicationProfile: text.trim().toLowerCase(), ...common }));
}
