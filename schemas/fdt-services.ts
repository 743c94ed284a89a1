import type { UserLevel } from "./access";

/** The services at `POST N/fdt/{service}`, under the names of FDT 1.2.1's methods: the least level, and what each does. */
export const FDT_SERVICES = {
  ConnectRequest: ["observer", "Opens a DPV0 or DPV1 connection, by the document's namespace."],
  TransactionRequest: [
    "observer",
    "One request on a connection. In a sequence it is collected, and the answer is empty.",
  ],
  DisconnectRequest: ["observer", "Ends a connection."],
  SequenceBegin: ["observer", "Starts to collect transactions."],
  SequenceEnd: ["observer", "Ends collecting them."],
  SequenceStart: ["observer", "Sends the sequence, and gives all its responses."],
  Abort: ["observer", "Ends a connection without waiting."],
  ScanRequest: [
    "operator",
    "Scans a PROFIBUS, or the BusAddressRanges of the document, and gives its ScanIdentifications.",
  ],
  TopologyScan: ["operator", "The same scan, as the ProfibusDevice list of FDT 1.2."],
  GetDeviceIdentificationInformation: ["observer", "Which devices the node's DTM serves with its device type."],
  GetInformation: ["observer", "The DTM and its device type, with the description file."],
  GetParameters: ["observer", "The parameter document: tag, address, BMCP, modules, channels and offline values."],
  SetParameters: [
    "planningEngineer",
    "Takes what differs in a parameter document into the project, and gives the new one.",
  ],
  GetChannelParameters: ["observer", "The channel of `?channel=`, or all."],
  SetChannelParameters: ["planningEngineer", "Takes a channel's tag, descriptor, unit and protection."],
  GetItemList: ["observer", "The items of the offline data set."],
  Read: ["observer", "The offline values of the DtmItems that the document names, or of all."],
  Write: ["maintenance", "Changes offline values."],
  ItemListRequest: ["observer", "The items of the device itself."],
  ReadRequest: ["observer", "The device's values of the DtmItems that the document names, or of all."],
  WriteRequest: ["maintenance", "Writes items to the device, and reads them back."],
} as const satisfies Record<string, [UserLevel, string]>;

export type FdtService = keyof typeof FDT_SERVICES;

/** In any case. `Request` at the end may be left out, where that names no other. */
export function fdtServiceOf(name: string): FdtService | undefined {
  const all = Object.keys(FDT_SERVICES) as FdtService[];
  return [name, `${name}Request`]
    .map((wanted) => all.find((each) => each.toLowerCase() === wanted.toLowerCase()))
    .find(Boolean);
}
