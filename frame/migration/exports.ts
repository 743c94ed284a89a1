import { hexNumber } from "../../src/base/bytes";
import { ignore } from "../../src/base/errors";
import { element, writeXml, type XmlNode } from "../../src/base/xml-writer";
import type { NamedFile } from "../catalogue/archive";
import { busInformation, deviceTypeElement } from "../fdt/elements";
import { OFFLINE_US } from "../project/guard";
import type { Environment } from "../project/host";
import type { Project } from "../project/project";
import type { OpaqueElement } from "../sdk";
import { FDT_TYPES, schemaNamespace } from "../sdk/fdt-xml";
import type { NodeRecord } from "../store/nodes";
import type { Store } from "../store/open";
import { writeProjectFile } from "./project-file";

export type ExportFormat = "json" | "fdt" | "csv";

export interface Export extends NamedFile {
  type: string;
}

const TYPES = { json: "application/json", fdt: "application/xml", csv: "text/csv" };

/** An export waits for the project's turn, so that it never sees half of a change. */
export function exportProject(
  environment: Environment,
  store: Store,
  project: Project,
  format: ExportFormat,
): Promise<Export> {
  return project.turn.run(async () => {
    const text = await (format === "json"
      ? writeProjectFile(project, environment.catalogue, store)
      : (format === "fdt" ? topology : inventory)(environment, project));
    return {
      filename: `${project.info.id}.${format === "fdt" ? "xml" : format}`,
      type: TYPES[format],
      bytes: Buffer.from(text),
    };
  });
}

/** A module gets no entry of its own, since its station's bus data holds it. */
function isListed({ registry }: Environment, { dtm }: NodeRecord): boolean {
  return registry.find(dtm)?.info.category !== "module";
}

async function topology(environment: Environment, project: Project): Promise<string> {
  const { host, topology } = project;
  const nodeOf = async (node: NodeRecord): Promise<XmlNode> => {
    const { id, dtm, tag, origin, parent } = node;
    const usable = !host.obstacle(node);
    const info = usable ? host.definition(node).info : undefined;
    const settings = usable && parent === undefined ? host.definition(node).present(node.dataSet).settings : undefined;
    const bmcp =
      parent === undefined
        ? undefined
        : await host.call(id, "bmcp", OFFLINE_US, (instance) => instance.bmcp()).catch(ignore);
    const children: XmlNode[] = [];
    for (const child of topology.childrenOf(id)) if (isListed(environment, child)) children.push(await nodeOf(child));
    const own = {
      systemTag: id,
      progId: `Fieldframe.${dtm}`,
      frameApplicationTag: tag,
      baud: settings?.baud as number | undefined,
    };
    return element("DTMNode", { ...own, ...origin?.attributes, fieldframeDtm: dtm }, [
      info && deviceTypeElement(environment, node, info),
      busInformation(node.address ?? (settings?.address as number | undefined), bmcp?.bmcp),
      origin?.opaque?.length ? element("DTMData", {}, origin.opaque.map(kept)) : undefined,
      children.length > 0
        ? element("ChannelNodes", {}, [
            element("ChannelNode", { gatewayBusCategory: info?.supportedProtocols.at(-1) }, children),
          ])
        : undefined,
    ]);
  };
  const roots: XmlNode[] = [];
  for (const node of topology.all) if (node.parent === undefined) roots.push(await nodeOf(node));
  const namespaces = { xmlns: schemaNamespace("FDTTopologyImportExport"), "xmlns:fdt": FDT_TYPES };
  return writeXml(element("FDT", namespaces, [element("Topology", { projectName: project.info.name }, roots)]));
}

function kept({ name, attributes, text, children }: OpaqueElement): XmlNode {
  return element(name, attributes, children.length > 0 ? children.map(kept) : text);
}

async function inventory(environment: Environment, { topology, host }: Project): Promise<string> {
  const { catalogue, registry } = environment;
  const nodes = topology.all.filter(({ parent }) => parent === undefined).flatMap(({ id }) => topology.subtree(id));
  const rows = nodes
    .filter((node) => node.parent !== undefined && isListed(environment, node))
    .map((node) => {
      const { id, parent, address, tag, dtm, deviceType, origin, parameters } = node;
      const entry = deviceType === undefined ? undefined : catalogue.entry(deviceType);
      const found = { ...origin?.identity, ...parameters?.image?.identity } as Record<
        string,
        number | string | undefined
      >;
      const { requiredProtocols = [] } = host.obstacle(node) ? {} : host.definition(node).info;
      const { supportedProtocols = [] } = registry.find(topology.get(parent!).dtm)?.info ?? {};
      const protocol =
        registry.fdiProfiles.find(
          ({ protocolId }) => requiredProtocols.includes(protocolId) && supportedProtocols.includes(protocolId),
        )?.protocol ?? "other";
      const rules = registry.migrationRules.find((each) => each.protocol === protocol);
      const ident = rules?.hasIdentNumbers ? (entry?.summary.identNumber ?? found.identNumber) : undefined;
      const identNumber = typeof ident === "number" ? hexNumber(ident, 4) : undefined;
      const file = entry?.filename ?? origin?.descriptionFile;
      return [
        id,
        parent,
        protocol,
        address,
        tag,
        identNumber,
        entry?.summary.vendor,
        entry?.summary.model,
        file,
        found.orderId,
        found.serialNumber,
        found.softwareRevision,
        dtm,
      ];
    });
  const fields = [
    "id",
    "parent",
    "protocol",
    "address",
    "tag",
    "identNumber",
    "vendor",
    "model",
    "descriptionFile",
    "orderId",
    "serialNumber",
    "softwareRevision",
    "fieldframeDtm",
  ];
  // An apostrophe keeps a spreadsheet from running a cell. Quotes keep one that splits at semicolons from making a new cell of it.
  const cell = (value: number | string = ""): string => String(value).replace(/^(?=\s*['=+\-@]|[\t\r])/, "'");
  const { default: papa } = await import("papaparse");
  return `\ufeff${papa.unparse([fields, ...rows.map((row) => row.map((value) => cell(value)))], { quotes: (value: string) => /[;\t]/.test(value) })}\r\n`;
}
