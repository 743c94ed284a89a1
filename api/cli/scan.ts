import { scanOutputs } from "../../frame/fdi/documents";
import { offeredProfile } from "../../frame/fdi/site";
import type { ScannedStation, ScanRange } from "../../frame/sdk";
import { hexNumber } from "../../src/base/bytes";
import { Bus } from "./bus";
import type { BusKind, BusOptions } from "./bus-settings";
import { note, print, table, type Cell } from "./output";

export type ScanOptions = BusOptions & ScanRange & { format?: "table" | "json" | "fdi" };

type Columns = Record<string, (station: ScannedStation) => Cell>;

const hex = (value: number | undefined, digits = 4): Cell =>
  value === undefined ? undefined : hexNumber(value, digits);

const FROM_IM: Columns = {
  "Serial number": ({ serialNumber }) => serialNumber,
  Software: ({ softwareRevision }) => softwareRevision,
  Tag: ({ tag }) => tag,
};

const COLUMNS: Record<BusKind, Columns> = {
  profibus: {
    Address: ({ address }) => address,
    Kind: ({ kind }) => kind,
    Ident: ({ identNumber }) => hex(identNumber),
    "Device type": ({ matches }) => matches[0]?.model,
    "Order or device id": ({ orderId, paDeviceId }) => orderId ?? paDeviceId,
    ...FROM_IM,
  },
  profinet: {
    Name: ({ name }) => name || "(none)",
    MAC: ({ mac }) => mac,
    IP: ({ ip }) => ip,
    Vendor: ({ vendorId }) => hex(vendorId),
    Device: ({ deviceId }) => hex(deviceId),
    "Device type": ({ matches, typeOfStation }) => matches[0]?.model ?? typeOfStation,
    "Order id": ({ orderId }) => orderId,
    ...FROM_IM,
  },
  hse: {
    Address: ({ address }) => address,
    "PD tag": ({ tag }) => tag || "(none)",
    "Device id": ({ hseDeviceId }) => hseDeviceId,
    Manufacturer: ({ manufacturerId }) => hex(manufacturerId, 6),
    Type: ({ deviceTypeCode }) => hex(deviceTypeCode),
    Revision: ({ deviceRevision }) => deviceRevision,
    "Device type": ({ matches, orderId }) => matches[0]?.model ?? orderId,
  },
};

export function scan(options: ScanOptions): Promise<void> {
  const { from, to, name, format, json } = options;
  return Bus.use(options, "read", async (bus) => {
    const result = await bus.scan({ from, to, name });
    result.notes.forEach(note);
    if (format === "fdi") {
      const { registry, catalogue } = bus.frame;
      const profile = offeredProfile(registry, bus.node())!;
      process.stdout.write((await scanOutputs(profile, result, catalogue.summaries)).topologyScanResult);
      return;
    }
    const { stations, masters } = result;
    const columns = COLUMNS[bus.kind];
    const blocks = stations.flatMap(({ address, blocks = [] }) =>
      blocks.map(({ tag, type, index, ddItem }, slot) => [address, slot, tag, type, index, hex(ddItem, 8)]),
    );
    print({ json: json ?? format === "json" }, result, () =>
      [
        table([
          Object.keys(columns),
          ...stations.map((station) => Object.values(columns).map((cell) => cell(station))),
        ]),
        ...(blocks.length > 0
          ? ["", table([["Address", "Slot", "Block", "Type", "Index", "DD item"], ...blocks])]
          : []),
        ...stations.flatMap(({ address, error }) => (error ? `Station ${address}: ${error.detail}` : [])),
        ...(masters.length > 0 ? [`Other masters: ${masters.join(", ")}`] : []),
      ].join("\n"),
    );
  });
}
