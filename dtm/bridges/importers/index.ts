import { FieldframeError, type DtmDefinition, type DtmModule, type ProjectImporter } from "../../../frame/sdk";
import { BUILT_IN } from "../../../frame/sdk/toolkit/built-in";
import { asBuffer } from "../../../src/base/bytes";
import { automationMlImporter } from "./automation-ml";
import { fdtParameterImporter, fdtTopologyImporter, PLACEHOLDER } from "./fdt";
import { bmcpImporter, csvImporter, fdiScanImporter, pyprofibusImporter } from "./lists";
import { step7Importer } from "./step7";

const COMPOUND_FILE = "d0cf11e0a1b11ae1";
const WAY_OUT = "Then scan the bus, and upload the values from the devices themselves.";

const placeholder: DtmDefinition = {
  info: {
    id: PLACEHOLDER,
    name: "A legacy node that nothing here serves, with its data kept",
    ...BUILT_IN,
    category: "device",
    requiredProtocols: [],
    supportedProtocols: [],
    descriptionFormats: [],
    services: [],
    dataSetVersion: 1,
  },
  initNew: () => ({ dataSet: {} }),
  present: () => ({}),
  load: () => ({}),
};

/** Projects whose content only their own DTMs can read. No sample was at hand, so the name counts as well as the bytes. */
const privateProjects: ProjectImporter = {
  format: "",
  expects: "",
  recognises: ({ filename, bytes }) =>
    /\.(pw\d|fcp)$/i.test(filename) ||
    startOf(bytes).startsWith(Buffer.from(COMPOUND_FILE, "hex").toString("latin1")) ||
    (bytes.includes(0) &&
      /PACTware|FieldCare|^TAPE/i.test(startOf(bytes).replaceAll("\0", "")) &&
      !/^\xff\xfe|^\xfe\xff/.test(startOf(bytes))),
  read({ filename, bytes }) {
    const signs = `${filename} ${startOf(bytes).replaceAll("\0", "")}`;
    const [pactware, fieldCare] = [/\.pw\d |PACTware/i.test(signs), /\.fcp |FieldCare| TAPE/i.test(signs)];
    const what = pactware
      ? "a PACTware project"
      : fieldCare
        ? "a FieldCare project"
        : "a Windows compound file, such as a PACTware or FieldCare project or an old Excel sheet";
    const instead =
      "Export its device list as CSV, or its topology or parameter documents as FDT XML; or export the PLC's hardware configuration.";
    throw new FieldframeError(
      "import.unsupported",
      `This is ${what}. Only its Windows DTMs can read the data in it. ${instead} ${WAY_OUT}`,
    );
  },
};

function startOf(bytes: Uint8Array): string {
  return asBuffer(bytes).toString("latin1", 0, 65_536);
}

/** The readers of other tools' projects. CSV is the last, since so much looks like it. */
export function legacyImport(): DtmModule {
  const xml = [automationMlImporter, fdtTopologyImporter, fdtParameterImporter, fdiScanImporter];
  return {
    dtms: [placeholder],
    importers: [privateProjects, ...xml, step7Importer, pyprofibusImporter, bmcpImporter, csvImporter],
  };
}
