/** The communication data types of IEC 62453-303-1, clause 10. Bytes are hex, so every message is plain JSON. */

export type ConnectStatus = "masterConnectedOnly" | "deviceAtLifeList" | "deviceInDataExchange";

export const NO_ERROR = "000000";

export interface NetworkAddress {
  api?: number;
  scl?: number;
  /** Six bytes of network address, then the MAC address, for a device behind a link. */
  networkMACAddress?: string;
}

export interface ConnectRequest {
  /** A bus category's UUID, or `DPV0`, `DPV1` or `HART`. Left out, it is DPV1, or HART on a HART channel. */
  protocolId?: string;
  /** Left out, it is the address of the node. A HART channel's is `<slot>.<channel>`. */
  busAddress?: number | string;
  api?: number;
  systemTag?: string;
  /** Tried in this order if `busAddress` does not answer. */
  redundantAddresses?: number[];
  srcNetworkAddress?: NetworkAddress;
  destNetworkAddress?: NetworkAddress;
}

export interface ConnectResponse extends ConnectRequest {
  protocolId: string;
  /** The address that answered. */
  busAddress: number | string;
  communicationReference: string;
  errorCode: string;
  connectStatus?: ConnectStatus;
  maxLenDataUnit?: number;
}

/** ReadConfigurationData (Get_Cfg) and ReadStationState are additions to the standard's services. DataExchange is HART's. */
export type TransactionService =
  | "Read"
  | "Write"
  | "DataTransport"
  | "ReadDiagnosisData"
  | "ReadInputData"
  | "ReadOutputData"
  | "WriteOutputData"
  | "ReadUserParameter"
  | "WriteUserParameter"
  | "ReadConfigurationData"
  | "ReadStationState"
  | "DataExchange";

export interface TransactionArguments {
  slot?: number;
  index?: number;
  communicationData?: string;
  /** A channel's id: the input or output data are then that channel's bytes alone. */
  channelReference?: string;
  /** For WriteOutputData: the bits that are to change. */
  mask?: string;
  /** For WriteUserParameter to another master's slave. */
  force?: boolean;
  /** For DataExchange: the HART command. */
  commandNumber?: number;
}

export interface TransactionRequest extends TransactionArguments {
  service: TransactionService;
}

export interface TransactionResults {
  communicationReference: string;
  errorCode: string;
  slot?: number;
  index?: number;
  communicationData?: string;
  station?: StationState;
  /** From DataExchange: the two status bytes. A response code that is an error comes as `station.refused`. */
  responseCode?: number;
  deviceStatus?: number;
}

export interface TransactionResponse extends TransactionResults {
  service: TransactionService;
}

/** Transactions that run with nothing else between them. The first failure ends them. */
export interface Sequence {
  /** The most that all of them may take, in ms. */
  sequenceTime?: number;
  /** The least pause between two, in ms. */
  delayTime?: number;
  transactions: TransactionRequest[];
}

export type ExchangeState =
  | "dataExchange"
  | "notInDataExchange"
  | "starting"
  | "absent"
  | "otherMaster"
  | "prmFault"
  | "cfgFault"
  | "notReady"
  | "noResource";

export interface StationState {
  state: ExchangeState;
  /** Why it is not in data exchange. */
  reason?: string;
  /** Only in data exchange: old inputs are never shown. */
  inputs?: string;
  outputs?: string;
  /** What Get_Cfg gave after a refusal. */
  actualCfgData?: string;
}

export interface SetAddressRequest {
  /** Left out, it is the address of the node, or 126 on a bus node. */
  oldAddress?: number;
  newAddress: number;
  /** Forbids further changes, on many devices until a factory reset. */
  noAddChg?: boolean;
  /** For a device in data exchange. */
  force?: boolean;
}

export interface SetAddressResponse {
  oldAddress: number;
  newAddress: number;
  identNumber: number;
}

/** A record to which requests are written, and from which or beside which their answers are read. */
export interface MailboxPlace {
  slot: number;
  index: number;
  /** The address of a device behind a link. */
  behind?: number;
}

export type MailboxKind = "profidrive" | "hart";

/** What a channel tells the DTM of a station unasked. */
export type CommunicationEvent =
  | { type: "station"; station: StationState }
  | { type: "diagnosis"; communicationData: string }
  | { type: "alarm"; alarmType: number; slot: number; specifier: number; communicationData: string };

export type Mode = "stop" | "clear" | "operate";

export interface GlobalControl {
  command: "sync" | "unsync" | "freeze" | "unfreeze";
  /** One bit for each group. 0, or none, is all stations. */
  groups?: number;
}

export interface BusStatus {
  state: "portClosed" | "listening" | "alone" | "inRing";
  port?: string;
  otherMasters: number[];
  counters: Record<string, number>;
  warnings: string[];
}
