import type { BusStatus, CommunicationEvent, GlobalControl, Mode } from "../../schemas/communication";
import type { MailboxKind, MailboxPlace, RecordPlace } from "../../schemas/communication";
import type {
  Bmcp,
  BusParameterSet,
  Configuration,
  InternalModule,
  NetworkManagementInfo,
  Proposal,
} from "../../schemas/configuration";
import type { DeviceTypeSummary, TypeInformation } from "../../schemas/device-type";
import type { Diagnosis } from "../../schemas/diagnosis";
import type { DtmInfo } from "../../schemas/dtm";
import type { BusAccess, EdgePort } from "../../schemas/edge";
import type { DeviceIdentification, Identification } from "../../schemas/identification";
import type { BusData } from "../../schemas/migration";
import type { ParameterInfo, ParameterValue } from "../../schemas/parameters";
import type { Channel, ChannelPatch, ChannelValue, ChannelWrite, Io } from "../../schemas/process";
import type {
  IndividualParameterDataSets,
  IndividualParameterSet,
  IndividualParameterSplit,
} from "../../schemas/profisafe";
import type { DevicePort, PluggedModule } from "../../schemas/profinet";
import type { TelegramQuery, Telegrams, Traffic } from "../../schemas/traffic";
import type { CommunicationChannel } from "./channel";
import type { ChildNode, Context, NodeData } from "./context";
import type { Conversion, Description } from "./description";
import type { AccessOptions, Conflict, DeviceAccess } from "./parameters";

export type Awaitable<T> = T | Promise<T>;
export type DtmContext<DataSet = unknown> = Context<DataSet, Dtm>;
export type Child = ChildNode<Dtm>;
export type Settings = Record<string, unknown>;

/** The parts of a node's body that are its DTM's business. */
export interface NodeContent {
  settings?: Settings;
  configuration?: Configuration;
}

/** A change as a DTM proposes it. The frame stores all of it or nothing. */
export interface Edit<DataSet = unknown> {
  dataSet: DataSet;
  /** If given, these replace the node's children. One at an address that is taken keeps that node's id and tag. */
  children?: { dtm: string; address: number | string; dataSet: unknown }[];
}

export interface EdgeSupport<DataSet> {
  /** All that it would open or send to. The edge must have been given each. */
  ports(dataSet: DataSet, children: readonly NodeData[]): EdgePort[];
  /** The same data with this lower `access`. */
  restrict(dataSet: DataSet, access: BusAccess): DataSet;
}

export interface DtmDefinition<DataSet = unknown> {
  info: DtmInfo;
  /** Which devices it serves: with this device type, or without any. */
  identifications?(deviceType: DeviceTypeSummary | undefined): DeviceIdentification[];
  /** It is the DTM for a new node whose device type is of this family. */
  family?: string;
  /** What a node starts with when a scan creates it. */
  adopted?: NodeContent;
  initNew(content: NodeContent, description: Description | undefined): Edit<DataSet>;
  /** Brings the data of an earlier `dataSetVersion` up to date. */
  migrate?(dataSet: unknown, fromVersion: number): DataSet;
  /** Takes the data of another DTM with the same `dataSetFormat`. */
  takeOver?(dataSet: unknown): DataSet;
  /**
   * Stores an import's bus data, or without any, works out what was stored from a description file that has arrived.
   * It throws if the file cannot give the same bytes, and gives nothing if there is nothing to work out.
   */
  takeImport?(
    dataSet: DataSet,
    data: BusData | undefined,
    description: Description | undefined,
  ): Edit<DataSet> | undefined;
  /** The ident number in the bytes that it keeps for want of a description file. */
  keptIdent?(dataSet: DataSet): number | undefined;
  /** What keeps an imported bus from sending, besides having no port. */
  silentSettings?: Settings;
  /** With it, the setting `edge` moves the root of a bus to that edge. */
  onEdge?: EdgeSupport<DataSet>;
  /** What a node shows of its data. */
  present(dataSet: DataSet): NodeContent;
  /** Must be cheap and start nothing: the frame also loads instances just to try a change out. */
  load(context: DtmContext<DataSet>): Dtm<DataSet>;

  buildBmcp?(description: Description, configuration: Configuration): Bmcp;
  /** The layout, for `describeParameters`, that every device of this type has. */
  typeLayout?(description: Description): unknown;
  conversion?(dataSet: DataSet): Conversion;
}

/** One node's instance. It has the methods that it supports, and no others. */
export interface Dtm<DataSet = unknown> {
  // Life cycle

  /**
   * On the root of a bus, once when the service or its edge starts.
   * @param wasRunning Its edge was lost while it ran slaves.
   */
  start?(wasRunning?: boolean): Awaitable<void>;
  /** On an edge: nobody is in charge of the outputs any more. */
  onFrameLost?(): Awaitable<void>;
  release?(): Awaitable<void>;
  /** May refuse a change to its own data, or with nothing proposed, its deletion. */
  validateChange?(proposed: DataSet | undefined): Awaitable<void>;
  /** ValidateAddChild and ValidateRemoveChild in one: may refuse the children that a change would leave. */
  validateChildren?(proposed: Child[]): Awaitable<void>;
  /** These four come once the change is stored. */
  onInstanceDataChanged?(): Awaitable<void>;
  childAdded?(id: string): Awaitable<void>;
  childRemoved?(id: string): Awaitable<void>;
  onChildInstanceDataChanged?(id: string): Awaitable<void>;
  onCommunicationEvent?(event: CommunicationEvent): Awaitable<void>;

  // The offline data. A setter changes nothing itself.

  /** Takes a JSON merge patch. */
  setSettings?(patch: Settings): Edit<DataSet>;
  configuration?(): Awaitable<Configuration>;
  setConfiguration?(configuration: Configuration): Edit<DataSet>;
  bmcp?(): Awaitable<Bmcp | BusParameterSet>;
  /** NetworkManagementInfoWrite. */
  setBmcp?(bmcp: string): Edit<DataSet>;
  /** Nothing for a node that takes no part in cyclic exchange. */
  networkManagementInfo?(): Awaitable<NetworkManagementInfo | undefined>;
  internalTopology?(): Awaitable<InternalModule[]>;
  typeInformation?(language: string | undefined): Promise<TypeInformation>;
  /** The documents for one protocol; without one, for the protocol by which the node is reached. */
  channels?(protocolId?: string): Awaitable<Channel[]>;
  processChannel?(id: string): Awaitable<Channel>;
  setChannel?(id: string, patch: ChannelPatch): Edit<DataSet>;
  splitIndividualParameters?(set: IndividualParameterSplit): IndividualParameterDataSets;
  checkIndividualParameters?(dataSets: IndividualParameterDataSets): IndividualParameterSet;

  /**
   * Those of `ids` that it knows, or without them, all.
   * @param layout What `DeviceAccess.layout` gave at the last upload, if there was one.
   */
  describeParameters?(layout: unknown, ids?: readonly string[]): Awaitable<ParameterInfo[]>;
  parameterConflicts?(values: Readonly<Record<string, ParameterValue>>): Conflict[];

  // A bus or a gateway

  /** Which part of its device it stands for, where several nodes may have one address. */
  part?(): string;
  channel?(): Awaitable<CommunicationChannel>;
  status?(): Promise<BusStatus>;
  traffic?(withRecords: boolean): Promise<Traffic>;
  telegrams?(query: TelegramQuery): Promise<Telegrams>;
  mode?(): Awaitable<Mode>;
  setMode?(mode: Mode): Promise<Mode>;
  globalControl?(control: GlobalControl): Promise<void>;

  // A device

  identification?(): Promise<Identification>;
  diagnosis?(): Promise<Diagnosis>;
  readRecord?(place: RecordPlace): Promise<string>;
  writeRecord?(place: RecordPlace, data: string): Promise<void>;
  pluggedModules?(): Promise<PluggedModule[]>;
  ports?(): Promise<DevicePort[]>;
  /** Sends nothing by itself. */
  openDevice?(options: AccessOptions): DeviceAccess;
  /** Under `access: "read"`, a request that only asks for data may be written to a record that is known as one of these. */
  mailboxAt?(place: MailboxPlace): Promise<MailboxKind | undefined>;
  proposeConfiguration?(): Promise<Proposal>;
  io?(): Promise<Io>;
  setOutputs?(outputs: string): Promise<Io>;
  channelValue?(id: string): Promise<ChannelValue>;
  /** All of them, from one look at the data. */
  channelValues?(): Promise<ChannelValue[]>;
  setChannelValue?(id: string, write: ChannelWrite): Promise<ChannelValue>;
}
