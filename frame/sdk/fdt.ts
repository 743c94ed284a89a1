import type {
  ConnectRequest,
  ConnectResponse,
  Sequence,
  TransactionArguments,
  TransactionResponse,
  TransactionResults,
  TransactionService,
} from "../../schemas/communication";
import type { DtmInfo } from "../../schemas/dtm";
import type { DeviceIdentification, ScanRange, ScanResult } from "../../schemas/identification";
import type { Channel, ChannelPatch } from "../../schemas/process";
import type { XmlElement } from "../../src/base/xml";
import type { XmlNode } from "../../src/base/xml-writer";

export interface FdtRequest extends TransactionArguments, Omit<Sequence, "transactions"> {
  service: TransactionService | "SequenceBegin" | "SequenceEnd" | "SequenceStart" | "Abort";
}

/** A transaction that has joined a sequence is `queued`, and SequenceStart gives the `responses`. */
export type FdtResponse = TransactionResults & { service: string; queued?: boolean; responses?: TransactionResponse[] };

/** The node that a document was sent to, with the frame's services for it. */
export interface FdtNode {
  id: string;
  connect(request: ConnectRequest): Promise<ConnectResponse>;
  transact(communicationReference: string, request: FdtRequest): Promise<FdtResponse>;
  disconnect(communicationReference: string): Promise<void>;
  scan(range: ScanRange): Promise<ScanResult>;
}

/**
 * The FDT 1.2.1 documents that are one protocol's own. A mapping only translates; `root` is the request's body. A node
 * gets the mapping of a protocol that it offers or requires, or else the first that is installed.
 */
export interface FdtMapping {
  /** The protocol's name, as in a scan result. */
  protocol: string;
  protocolId: string;
  /** Answers a request to connect, transact or disconnect, or to control a sequence. */
  communicate(node: FdtNode, root: XmlElement | undefined): Promise<XmlNode>;
  scanIdentifications(node: FdtNode, root: XmlElement | undefined): Promise<XmlNode>;
  topologyScan(node: FdtNode, root: XmlElement | undefined): Promise<XmlNode>;
  deviceIdentifications(rules: readonly DeviceIdentification[]): XmlNode;
  channelDocument(dtm: DtmInfo, channels: readonly Channel[]): XmlNode;
  channelPatches(root: XmlElement | undefined): [id: string, ChannelPatch][];
}
