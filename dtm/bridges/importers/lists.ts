// The files that are no more than a list of devices.
import { isIP } from "node:net";
import type { PlannedNode, ProjectImporter } from "../../../frame/sdk";
import { fromHex, toHex } from "../../../src/base/bytes";
import { childOf, elementsAt, type XmlElement } from "../../../src/base/xml";
import { decodeBmcp } from "../../../src/profibus/config/bmcp";
import { isDeviceList, parseDeviceList, type Row } from "../../../src/projects/device-list";
import { importFault } from "../../../src/projects/fault";
import { isPyprofibus, parsePyprofibus } from "../../../src/projects/pyprofibus";
import { HSE } from "../../hse/protocol";
import { PROFIBUS } from "../../profibus/protocol";
import { PROFINET } from "../../profinet/protocol";
import { bus, BUS_DTMS, defined, idFrom, statedAddress, stationNumber } from "./buses";

export const pyprofibusImporter: ProjectImporter = {
  format: "pyprofibus",
  expects: "a pyprofibus configuration",
  recognises: ({ text }) => isPyprofibus(text),
  read({ text }) {
    const { port, baud, masterClass, masterAddress: address, slaves } = parsePyprofibus(text);
    const children = slaves.map(({ name, address, gsd, modules, ...options }): PlannedNode => ({
      protocol: PROFIBUS,
      address: stationNumber(String(address)),
      tag: name,
      busData: { modules: modules.map((each) => ({ name: each })), options },
      origin: {
        descriptionFile: gsd,
        modules,
        carried: ["Modules, watchdog and groups"],
        lost: ["Any user parameters that its program sets: it has the GSD's defaults"],
      },
    }));
    return {
      buses: [
        bus(PROFIBUS, children, {
          id: "pyprofibus",
          settings: { baud, masterClass, address },
          notes: port ? [`Its port was ${port}.`] : [],
        }),
      ],
    };
  },
};

const MAX_BMCP_FILE = 1_000_000;

const hexIn = (text: string): string => text.replace(/0x|[\s,]/gi, "");

export const bmcpImporter: ProjectImporter = {
  format: "bmcp",
  expects: "a BMCP, as bytes or as hex",
  recognises: ({ bytes, text }) =>
    (bytes.length > 30 && bytes[0]! * 0x100 + bytes[1]! === bytes.length) ||
    /^0[0-3][\da-f]{30,}$/i.test(hexIn(text.slice(0, 10_000))),
  read({ bytes, text }, options) {
    if (bytes.length > MAX_BMCP_FILE) throw importFault(`A BMCP's file has ${MAX_BMCP_FILE} bytes at most.`);
    const bmcp = /^[\da-f]+$/i.test(hexIn(text)) ? fromHex(hexIn(text), "The BMCP") : bytes;
    const { identNumber } = decodeBmcp(bmcp).prm;
    const address = stationNumber(statedAddress(options, undefined, "A BMCP"));
    return {
      buses: [
        bus(PROFIBUS, [
          {
            protocol: PROFIBUS,
            address,
            busData: { bmcp: toHex(bmcp) },
            origin: { identity: { identNumber }, carried: ["Prm and Cfg bytes"] },
          },
        ]),
      ],
    };
  },
};

export const fdiScanImporter: ProjectImporter = {
  format: "fdi-scan",
  expects: "an FDI scan result",
  recognises: ({ xml }) => xml?.name === "Network",
  read({ xml }) {
    const points = elementsAt(xml, "ConnectionPoint");
    const [byName, byAddress] = [groupedBy(points, "DNSName"), groupedBy(points, "Address")];
    const stations = points.map((point) => scanned(point, byName, byAddress));
    return { buses: stations.length === 0 ? [] : [bus(stations[0]!.protocol!, stations)] };
  },
};

type Groups = Map<string | undefined, XmlElement[]>;

function groupedBy(points: XmlElement[], attribute: string): Groups {
  const groups: Groups = new Map();
  for (const point of points) {
    const key = point.attributes[attribute];
    (groups.get(key) ?? groups.set(key, []).get(key)!).push(point);
  }
  return groups;
}

function scanned({ attributes: point, line, ...element }: XmlElement, byName: Groups, byAddress: Groups): PlannedNode {
  const { attributes: ids = {} } = childOf({ ...element, attributes: point, line }, "Identification") ?? {};
  const station = (
    protocol: string,
    address: number | string,
    identity: Record<string, number | string | undefined>,
  ): PlannedNode => ({ protocol, address, origin: { identity: defined(identity) } });
  const number = (name: string): number | undefined => {
    if (!/^\s*(\d+|0x[\da-f]+)\s*$/i.test(ids[name] ?? "")) return undefined;
    if (Number(ids[name]) > 0xffff_ffff) throw importFault(`${name} does not fit in 32 bits.`, line);
    return Number(ids[name]);
  };
  const { MAC: mac, DNSName: name, Address: address, OrdinalNumber: ordinal } = point;
  if (mac !== undefined) {
    const shared = byName.get(name)!.length > 1;
    const colons = mac
      .toLowerCase()
      .replace(/[:-]/g, "")
      .replace(/..(?!$)/g, "$&:");
    return station(PROFINET, name && !shared ? name : colons, {
      vendorId: number("VendorID"),
      deviceId: number("DeviceID"),
      mac: colons,
      ip: point.IPv4,
      mask: point.SubnetMask,
    });
  }
  if (address === undefined) throw importFault("a ConnectionPoint needs an Address or a MAC.", line);
  if (ordinal !== undefined) {
    const first = byAddress.get(address)![0]!.attributes === point;
    return station(HSE, first ? address : `${address}/${ordinal}`, {
      manufacturerId: number("MANUFAC_ID"),
      deviceTypeCode: number("DEV_TYPE"),
      deviceRevision: number("DEV_REV"),
    });
  }
  return station(PROFIBUS, stationNumber(address, line), {
    identNumber: number("Ident_Number") || undefined,
    kind: ids.DEVICE_ID === undefined ? undefined : "PA",
    manufacturerId: number("MANUFACTURER_ID"),
    profileId: number("PROFILE_ID"),
    orderId: ids.ORDER_ID,
    paDeviceId: ids.DEVICE_ID,
    serialNumber: ids.SERIAL_NUMBER,
  });
}

export const csvImporter: ProjectImporter = {
  format: "csv",
  expects: "a list of devices as CSV",
  recognises: ({ text }) => isDeviceList(text),
  async read({ text }, options) {
    const { rows, ignored } = await parseDeviceList(text, options);
    const notes =
      ignored.length > 0 ? [`These columns were not read: ${ignored.join(", ")}. The option columns maps them.`] : [];
    const byId = new Map<string, PlannedNode>();
    const groups = new Map<string, { row: Row; protocol: string; children: PlannedNode[] }>();
    for (const row of rows) {
      if (row.address === undefined && row.dtm === undefined) {
        notes.push(`Line ${row.line} has no address, and is left out.`);
        continue;
      }
      // A row may be below an earlier one, as a device is behind a gateway.
      const gateway = row.bus === undefined ? undefined : byId.get(row.bus);
      const protocol = protocolIn(row);
      const node = listed(row, protocol);
      if (row.id !== undefined) byId.set(row.id, node);
      const key = `${protocol} ${row.bus?.toLowerCase() ?? ""}`;
      if (gateway) (gateway.children ??= []).push(node);
      else if (BUS_DTMS[protocol])
        (groups.get(key) ?? groups.set(key, { row, protocol, children: [] }).get(key)!).children.push(node);
      else notes.push(`Line ${row.line} is left out: Fieldframe has no bus for ${protocol}.`);
    }
    return {
      buses: [...groups.values()].map(({ row, protocol, children }) =>
        bus(protocol, children, { id: idFrom(row.bus), named: row.bus !== undefined }),
      ),
      notes,
    };
  },
};

function protocolIn({ protocol, address = "0" }: Row): string {
  if (protocol === undefined)
    return /^(0x[\da-f]+|[-\d]+([.,]\d+)?)$/i.test(address) ? PROFIBUS : isIP(address.split("/")[0]!) ? HSE : PROFINET;
  return /profibus|^(dp|pa)\b|^dpv/i.test(protocol)
    ? PROFIBUS
    : /profinet|^pn\b/i.test(protocol)
      ? PROFINET
      : /hse/i.test(protocol)
        ? HSE
        : protocol;
}

function listed(
  { line, address, tag, dtm, identNumber, descriptionFile, orderId, serialNumber, protocol: stated = "" }: Row,
  protocol: string,
): PlannedNode {
  const kind = /(\b|_)pa\b/i.test(stated) ? "PA" : undefined;
  return {
    protocol,
    dtm,
    address: protocol === PROFIBUS && address !== undefined ? stationNumber(address, line) : address,
    tag,
    origin: {
      descriptionFile: descriptionFile?.split(/[\\/]/).at(-1),
      identity: defined<number | string>({ identNumber, orderId, serialNumber, kind }),
    },
  };
}
