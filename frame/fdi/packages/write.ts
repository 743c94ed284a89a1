import { createHash } from "node:crypto";
import { hexNumber } from "../../../src/base/bytes";
import { FieldframeError } from "../../../src/base/errors";
import { VERSION } from "../../../src/base/package";
import { element, qualified, writeXml, type XmlNode } from "../../../src/base/xml-writer";
import type { NamedFile } from "../../catalogue/archive";
import { typeParameters } from "../../parameters/of-type";
import type { Environment } from "../../project/host";
import { FDI_VERSION, PRODUCT_URI, type FdiProfile } from "../../sdk";
import { writeContainer, type Part } from "./container";
import { deviceEdd, serverEdd } from "./eddl";
import { versionOf } from "./matching";

interface Content {
  /** What the package's id is made from. */
  seed: string;
  type: "Device" | "Profile" | "Communication";
  version: string;
  manufacturer: string;
  name: string;
  interfaces: XmlNode[];
  revision?: string;
  edd: string;
  attachment?: Part;
}

const FDI = "http://fdi-cooperation.com/2010/";
const CATALOG = "FDIpackage/catalog.xml";
const SUPPORT_FILE_ID = "rIdProtocol";

const field = (name: string, value: string | undefined): XmlNode | undefined =>
  value === undefined ? undefined : element(name, {}, value);
const safe = (text: string): string => text.replace(/[^\w.-]+/g, "_").replace(/^\.|\.$/g, "_");

/** For a catalogue entry: its description file, and an EDD of the parameters that its DTM knows without a device. */
export async function devicePackage(environment: Environment, id: string): Promise<NamedFile> {
  const { catalogue, registry } = environment;
  const { summary } = catalogue.entry(id);
  const profile = registry.fdiProfiles.find(({ protocol }) => protocol === summary.protocol);
  if (!profile) throw new FieldframeError("dtm.unsupported", `No FDI profile is installed for ${summary.protocol}.`);
  const key = profile.typeKey(summary, (await catalogue.get(id)).keywords ?? {});
  const [communicationProfile, version = "0.0.0"] = Object.entries(key.profiles)[0]!;
  const [model, revision] = [key.model ?? key.profileIds![0]!, versionOf(key.revision)];
  const { filename, bytes } = await catalogue.source(id);
  const { contentType, relationship, extension } = profile.supportFile;
  const name = safe(extension === undefined ? filename : filename.replace(/(\.[^.]*)?$/, extension));
  const header = { manufacturer: key.manufacturer ?? 0, deviceType: model, deviceRevision: revision?.[0] ?? 1 };
  const own = [
    field("Manufacturer", key.manufacturer === undefined ? "" : hexNumber(key.manufacturer, 4)),
    field("DeviceModel", hexNumber(model, 4)),
    field("CommunicationRole", "SERVER"),
    element("ListOfCommunicationProfileSupportFiles", {}, [field("CommunicationProfileSupportFile", SUPPORT_FILE_ID)]),
  ];
  return write(communicationProfile, {
    seed: id,
    type: key.model === undefined ? "Profile" : "Device",
    version: "1.0.0",
    manufacturer: summary.vendor,
    name: summary.model,
    interfaces: [interfaceOf(communicationProfile, version, own)],
    revision: revision?.join("."),
    edd: deviceEdd(header, summary.model, profile, communicationProfile, await typeParameters(environment, id)),
    attachment: {
      name: `FDIpackage/attachments/${name}`,
      contentType,
      bytes,
      relationship: { from: CATALOG, id: SUPPORT_FILE_ID, type: FDI + relationship },
    },
  });
}

export function communicationPackage(profiles: readonly FdiProfile[]): Promise<NamedFile> {
  const protocols = profiles.flatMap(({ components }) => components.protocols);
  return write("server", {
    seed: PRODUCT_URI,
    type: "Communication",
    version: VERSION,
    manufacturer: "Fieldframe",
    name: "Communication server",
    interfaces: protocols.map(({ communicationProfile, version }) =>
      interfaceOf(communicationProfile, version, [field("CommunicationRole", "CLIENT")]),
    ),
    edd: serverEdd(PRODUCT_URI, profiles),
  });
}

function interfaceOf(communicationProfile: string, version: string, more: (XmlNode | undefined)[]): XmlNode {
  const profiles = element("ListOfCommunicationProfiles", {}, [field("CommunicationProfile", communicationProfile)]);
  return element("Interface", {}, [profiles, field("Version", version), ...more]);
}

async function write(
  protocol: string,
  { seed, type, version, manufacturer, name, interfaces, revision, edd, attachment }: Content,
): Promise<NamedFile> {
  const server = type === "Communication";
  const catalog = element("Catalog", {}, [
    field("PackageId", uuidOf(seed)),
    field("PackageType", type),
    field("Version", version),
    field("FdiVersionSupported", FDI_VERSION),
    field("ManufacturerName", manufacturer.slice(0, 256)),
    server ? element("CommunicationServer", {}, [field("ProductUri", PRODUCT_URI)]) : undefined,
    element("ListOfDeviceTypes", {}, [
      element("DeviceType", {}, [
        element("Name", {}, [field("value", name)]),
        field("ClassificationId", server ? "NETWORK_COMPONENT" : "UNIVERSAL"),
        element("ListOfInterfaces", {}, interfaces),
        field("Edd", "rIdEdd"),
        revision === undefined
          ? undefined
          : element("ListOfSupportedDeviceRevisions", {}, [field("DeviceRevision", revision)]),
      ]),
    ]),
  ]);
  const bytes = await writeContainer([
    {
      name: CATALOG,
      contentType: "application/vnd.fdi.package.catalog+xml",
      bytes: Buffer.from(await writeXml(qualified("fdi", `${FDI}package`, catalog))),
      relationship: { id: "rIdCatalog", type: `${FDI}relationships/package-catalog` },
    },
    {
      name: "FDIpackage/edd/source.ddl",
      contentType: "application/vnd.fdi.package.edd",
      bytes: Buffer.from(edd),
      relationship: { from: CATALOG, id: "rIdEdd", type: `${FDI}relationships/edd` },
    },
    ...(attachment ? [attachment] : []),
  ]);
  return {
    filename: `${[manufacturer, name].map((text) => safe(text).replaceAll(".", "_").slice(0, 60)).join(".")}.${version}.${protocol}.fdix`,
    bytes,
  };
}

/** Version 8 of RFC 9562: the same entry always has the same id. */
function uuidOf(seed: string): string {
  const hex = createHash("sha256").update(`${PRODUCT_URI} ${seed}`).digest("hex");
  return hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, "$1-$2-8$3-8$4-$5");
}
