// The scan and identification documents (IEC 62453-303-1, clause 12).
import { ProtocolId } from "../../../frame/sdk";
import type { DeviceIdentification, FdtNode, Identification, ScannedStation, ScanResult } from "../../../frame/sdk";
import { allNamed, communicationError, fdt, numberIn } from "../../../frame/sdk/fdt-xml";
import type { XmlElement } from "../../../src/base/xml";
import { element, type XmlNode } from "../../../src/base/xml-writer";

type Kind = "DP" | "IM" | "PA";
type Part = [
  element: string,
  attribute: string,
  field: keyof Identification,
  absent?: number | string,
  onlyScanned?: true,
];

const PROTOCOL: Part = ["IdBusProtocol", "busProtocol", "kind"];
const TYPE: Part = ["IdTypeID", "identNumber", "identNumber", 0];
const SERIAL: Part = ["IdSerialNumber", "serialNumber", "serialNumber", "", true];

/** The elements of each kind of identification, in the order of tables 30 and 31. */
const PARTS: Record<Kind, Part[]> = {
  DP: [TYPE, PROTOCOL],
  IM: [
    TYPE,
    PROTOCOL,
    ["Manufacturer_id", "manufacturer_id", "manufacturerId", 0],
    ["Order_id", "order_id", "orderId"],
    ["IdHardwareRevision", "hardwareRevision", "hardwareRevision"],
    ["IdSoftwareRevision", "softwareRevision", "softwareRevision"],
    ["ProfileID", "profileID", "profileId", 0],
    ["ProfileSpecificType", "profileSpecificType", "profileSpecificType", 0],
    SERIAL,
    ["ImVersion", "imVersion", "imVersion"],
    ["TagFunction", "tagFunction", "tag", "", true],
    ["TagLocation", "tagLocation", "tagLocation", "", true],
    ["ImSupported", "imSupported", "imSupported", 0],
  ],
  PA: [
    TYPE,
    PROTOCOL,
    ["IdSoftwareRevisionPA", "softwareRevisionPA", "softwareRevision"],
    ["IdHardwareRevisionPA", "hardwareRevisionPA", "hardwareRevision"],
    ["ProfileRevisionPA", "profileRevisionPA", "profileRevision", 0],
    ["Device_man_id", "device_man_id", "manufacturerId", 0],
    ["Device_id", "device_id", "paDeviceId"],
    ["ProfileSpecificTypePA", "profileSpecificTypePA", "profileSpecificType", 0],
    SERIAL,
    ["IdTag", "deviceTAG", "tag", "", true],
  ],
};

function shown(field: keyof Identification, value: number | string, kind: Kind): number | string {
  if (field === "kind") return `protocol_${kind}`;
  return field === "identNumber" ? value.toString(16).toUpperCase().padStart(4, "0") : value;
}

/** Scans the BusAddressRanges of the request, or without any, the whole bus. */
async function scan(node: FdtNode, root: XmlElement | undefined): Promise<ScanResult> {
  const ranges = allNamed(root, "BusAddressRange").map((range) => ({
    from: numberIn(range, "busAddressBegin"),
    to: numberIn(range, "busAddressEnd"),
  }));
  const results: ScanResult[] = [];
  for (const range of ranges.length > 0 ? ranges.slice(0, 127) : [{}]) results.push(await node.scan(range));
  const byAddress = new Map(results.flatMap(({ stations }) => stations).map((station) => [station.address, station]));
  return { ...results[0]!, stations: [...byAddress.values()] };
}

export async function scanIdentifications(node: FdtNode, root: XmlElement | undefined): Promise<XmlNode> {
  const { stations, resultState } = await scan(node, root);
  const entryOf = (station: ScannedStation): XmlNode => {
    const kind = station.kind === "IM" || station.kind === "PA" ? station.kind : "DP";
    const parts = PARTS[kind].map(([name, attribute, field, absent = ""]) =>
      element(name, { [attribute]: shown(field, (station[field] as number | string | undefined) ?? absent, kind) }),
    );
    return element(`ScanIdentification_${kind}`, { configuredState: station.configuredState }, [
      station.error && communicationError(station.error, node.id),
      element("IdAddress", { slaveAddress: station.address }),
      ...parts,
    ]);
  };
  return fdt("FDTProfibusScanIdent", [
    element("ScanIdentifications", { "fdt:protocolId": ProtocolId.DPV1, resultState }, stations.map(entryOf)),
  ]);
}

export async function topologyScan(node: FdtNode, root: XmlElement | undefined): Promise<XmlNode> {
  const { stations } = await scan(node, root);
  const present = stations.filter(({ configuredState }) => configuredState !== "configuredAndNotPhysicallyAvailable");
  const devices = present.map(({ address, identNumber = 0 }) =>
    element("ProfibusDevice", { busAddress: address, "fdt:deviceTypeId": identNumber }),
  );
  return { ...fdt("DTMTopologyScan", devices), name: "TopologyScan" };
}

/** A rule stands once for each kind of device that can meet it. */
export function deviceIdentifications(rules: readonly DeviceIdentification[]): XmlNode {
  const entries = rules.flatMap(({ supportLevel, expressions }) =>
    (["DP", "IM", "PA"] as const).flatMap((kind) => {
      const parts = PARTS[kind].filter((part) => !part[4]);
      const fits =
        Object.keys(expressions).every((field) => parts.some((part) => part[2] === field)) &&
        (expressions.kind?.value ?? kind) === kind;
      const children = parts.map(([name, attribute, field]) => {
        const { value = field === "kind" ? kind : undefined, match = [], nomatch = [] } = expressions[field] ?? {};
        const patterns = [...match.map((each) => ({ match: each })), ...nomatch.map((each) => ({ nomatch: each }))];
        return element(
          name,
          { [attribute]: value === undefined ? undefined : shown(field, value, kind) },
          patterns.map((each) => element("RegExpr", each)),
        );
      });
      return fits ? element(`DeviceIdentification_${kind}`, { idDTMSupportLevel: supportLevel }, children) : [];
    }),
  );
  return fdt("FDTProfibusDeviceIdent", [
    element("DeviceIdentifications", { "fdt:protocolId": ProtocolId.DPV1 }, entries),
  ]);
}
