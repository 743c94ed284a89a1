import type { NodeHandle } from "../../frame/node-handle";
import { failureOf, type Diagnosis, type Failure, type ScannedStation, type ScanRange } from "../../frame/sdk";
import { fromHex, hexNumber, toHex } from "../../src/base/bytes";
import { ignore } from "../../src/base/errors";
import { plural } from "../../src/base/text";
import { Bus, type BusOptions } from "./bus";
import { note, print, table } from "./output";

export type ScanOptions = BusOptions & ScanRange;
export type DiagnoseOptions = BusOptions & { station?: number };
export type RecordOptions = BusOptions & { station: number; slot: number; index: number };
export type AddressOptions = BusOptions & { station: number; newAddress: number; force?: boolean };

export function scan(options: ScanOptions): Promise<void> {
  return Bus.use(options, "read", async (bus) => {
    const result = await bus.scan({ from: options.from, to: options.to });
    print(options, result, () => {
      const head = [
        "Address",
        "Kind",
        "Ident",
        "Device type",
        "Order or device id",
        "Serial number",
        "Software",
        "Tag",
      ];
      return [
        table([head, ...result.stations.map(stationRow)]),
        ...result.stations.flatMap(({ address, error }) => (error ? `Station ${address}: ${error.detail}` : [])),
        ...(result.masters.length > 0 ? [`Other masters: ${result.masters.join(", ")}`] : []),
      ].join("\n");
    });
    result.notes.forEach(note);
  });
}

function stationRow(station: ScannedStation): (string | number | undefined)[] {
  const { address, kind, identNumber, matches, orderId, paDeviceId, serialNumber, softwareRevision, tag } = station;
  const ident = identNumber === undefined ? undefined : hexNumber(identNumber, 4);
  return [address, kind, ident, matches[0]?.model, orderId ?? paDeviceId, serialNumber, softwareRevision, tag];
}

type Diagnosed = { address: number | string } & (Diagnosis | { error: Failure });

export function diagnose(options: DiagnoseOptions): Promise<void> {
  const { station } = options;
  return Bus.use(options, "read", async (bus) => {
    const { stations, notes } = await bus.scan({ from: station, to: station });
    if (station !== undefined) {
      const diagnosis = await diagnosisOf(await bus.station(station, stations[0]?.matches[0]?.deviceType));
      print(options, diagnosis, () => inWords([{ address: station, ...diagnosis }]));
      return;
    }
    const items: Diagnosed[] = [];
    for (const { address, matches } of stations) {
      const node = await bus.station(address, matches[0]?.deviceType);
      items.push({ address, ...(await diagnosisOf(node).catch((error: unknown) => ({ error: failureOf(error) }))) });
    }
    print(options, { items }, () => inWords(items));
    notes.forEach(note);
  });
}

/** With the modules that the station reports. If those are not known, no module is named rather than a wrong one. */
async function diagnosisOf(node: NodeHandle): Promise<Diagnosis> {
  const configured = await node
    .online("proposeConfiguration", (dtm) => dtm.proposeConfiguration())
    .then(({ configuration }) => node.update({ configuration }))
    .then(() => true, ignore);
  const { configured: _, ...diagnosis } = await node.online("diagnosis", (dtm) => dtm.diagnosis());
  return configured
    ? diagnosis
    : { ...diagnosis, messages: diagnosis.messages.map(({ module, ...message }) => message) };
}

function inWords(items: Diagnosed[]): string {
  const rows = items.flatMap((item) => {
    if ("error" in item) return [[item.address, "unknown", undefined, item.error.detail]];
    const messages = item.messages.map(({ slot, module, text }) => [[slot, module].join(" ").trim(), text]);
    return (messages.length > 0 ? messages : [["", "Nothing to report"]]).map((message, line) => [
      ...(line === 0 ? [item.address, item.ne107] : ["", ""]),
      ...message,
    ]);
  });
  return table([["Address", "NE 107", "Slot", "Diagnosis"], ...rows]);
}

export function read(options: RecordOptions): Promise<void> {
  const { station, slot, index } = options;
  return Bus.use(options, "read", async (bus) => {
    const data = await (
      await bus.station(station)
    ).online("readRecord", (dtm) => dtm.readRecord(slot, index, undefined));
    print(options, { data }, () => data);
  });
}

export function write(options: RecordOptions & { hex: string }): Promise<void> {
  const { station, slot, index } = options;
  const data = toHex(fromHex(options.hex));
  return Bus.use(options, "write", async (bus) => {
    await (await bus.station(station)).online("writeRecord", (dtm) => dtm.writeRecord(slot, index, undefined, data));
    print(
      options,
      { data },
      () => `Station ${station} took ${plural(data.length / 2, "byte")} at slot ${slot}, index ${index}.`,
    );
  });
}

export function setAddress(options: AddressOptions): Promise<void> {
  const { station: oldAddress, newAddress, force } = options;
  return Bus.use(options, "write", async (bus) => {
    const response = await bus.node().setAddress({ oldAddress, newAddress, force });
    print(options, response, () => `Station ${oldAddress} now answers at address ${newAddress}.`);
  });
}
