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
import type { TypeInformation } from "../../schemas/device-type";
import type { Diagnosis } from "../../schemas/diagnosis";
import type { Identification } from "../../schemas/identification";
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
import type { ChildNode } from "./context";
import type { Awaitable, BusDriver } from "./driver";
import type { AccessOptions, Conflict, DeviceAccess } from "./parameters";

// What a loaded DTM can do. An instance has the methods that it supports, and no others.

export type Child = ChildNode<Dtm>;
export type Settings = Record<string, unknown>;

/** A change as a DTM proposes it. A setter changes nothing itself: the frame stores all of the edit, or nothing. */
export interface Edit<DataSet = unknown> {
  dataSet: DataSet;
  /** If given, these replace the node's children. One at an address that is taken keeps that node's id and tag. */
  children?: { dtm: string; address: number | string; dataSet: unknown }[];
}

export interface LifeCycle {
  /**
   * Called on the root of a bus, once when the service or its edge starts.
   * @param wasRunning Its edge was lost while it ran slaves.
   */
  start(wasRunning?: boolean): Awaitable<void>;
  /** Called on an edge that has lost its frame, so that nobody is in charge of the outputs any more. */
  onFrameLost(): Awaitable<void>;
  release(): Awaitable<void>;
  onCommunicationEvent(event: CommunicationEvent): Awaitable<void>;
}

/** The validate methods may refuse a change to the project. The others are called once a change is stored. */
export interface TopologyHooks<DataSet = unknown> {
  /** @param proposed The node's new data set. Without one, the node is to be deleted. */
  validateChange(proposed: DataSet | undefined): Awaitable<void>;
  /** ValidateAddChild and ValidateRemoveChild in one. @param proposed The children that the change would leave. */
  validateChildren(proposed: Child[]): Awaitable<void>;
  onInstanceDataChanged(): Awaitable<void>;
  childAdded(id: string): Awaitable<void>;
  childRemoved(id: string): Awaitable<void>;
  onChildInstanceDataChanged(id: string): Awaitable<void>;
}

export interface Configurable<DataSet = unknown> {
  /** @param patch A JSON merge patch. */
  setSettings(patch: Settings): Edit<DataSet>;
  configuration(): Awaitable<Configuration>;
  setConfiguration(configuration: Configuration): Edit<DataSet>;
  internalTopology(): Awaitable<InternalModule[]>;
  typeInformation(language: string | undefined): Promise<TypeInformation>;
}

/** What a master needs to run the node in cyclic exchange. */
export interface NetworkManagement<DataSet = unknown> {
  bmcp(): Awaitable<Bmcp | BusParameterSet>;
  /** NetworkManagementInfoWrite. */
  setBmcp(bmcp: string): Edit<DataSet>;
  /** A node that takes no part in cyclic exchange gives nothing. */
  networkManagementInfo(): Awaitable<NetworkManagementInfo | undefined>;
}

export interface ProcessChannels<DataSet = unknown> {
  /** The channel documents for one protocol; without one, for the protocol by which the node is reached. */
  channels(protocolId?: string): Awaitable<Channel[]>;
  processChannel(id: string): Awaitable<Channel>;
  setChannel(id: string, patch: ChannelPatch): Edit<DataSet>;
}

export interface ProcessData {
  io(): Promise<Io>;
  setOutputs(outputs: string): Promise<Io>;
  channelValue(id: string): Promise<ChannelValue>;
  /** The values of all channels, from one look at the cyclic data. */
  channelValues(): Promise<ChannelValue[]>;
  setChannelValue(id: string, write: ChannelWrite): Promise<ChannelValue>;
}

export interface SafetyParameters {
  splitIndividualParameters(set: IndividualParameterSplit): IndividualParameterDataSets;
  checkIndividualParameters(dataSets: IndividualParameterDataSets): IndividualParameterSet;
}

export interface DeviceParameters {
  /**
   * The parameters among `ids` that the DTM knows offline, or without `ids`, all.
   * @param layout What `DeviceAccess.layout` gave at the last upload, if there was one.
   */
  describeParameters(layout: unknown, ids?: readonly string[]): Awaitable<ParameterInfo[]>;
  parameterConflicts(values: Readonly<Record<string, ParameterValue>>): Conflict[];
  /** Begins a visit to the device. Opening it sends nothing. */
  openDevice(options: AccessOptions): DeviceAccess;
}

/** What a device tells of itself. */
export interface Inspection {
  identification(): Promise<Identification>;
  diagnosis(): Promise<Diagnosis>;
  pluggedModules(): Promise<PluggedModule[]>;
  ports(): Promise<DevicePort[]>;
  proposeConfiguration(): Promise<Proposal>;
}

export interface Records {
  readRecord(place: RecordPlace): Promise<string>;
  writeRecord(place: RecordPlace, data: string): Promise<void>;
  /** Proves, by reading the device that is at the address now, that a record is a mailbox. It trusts no earlier look. */
  mailboxAt(place: MailboxPlace): Promise<MailboxKind | undefined>;
}

/** A bus or a gateway has `driver`, or `channel`. */
export interface Communication {
  /** The frame asks for the driver once. */
  driver(): BusDriver;
  /** A whole channel: a gateway's that only passes requests on, or a bus's, which the frame then guards like a driver. */
  channel(): Awaitable<CommunicationChannel>;
  /** Which part of its device a gateway stands for, where several nodes may have one address. */
  part(): string;
}

export interface BusMonitor {
  status(): Promise<BusStatus>;
  traffic(withRecords: boolean): Promise<Traffic>;
  telegrams(query: TelegramQuery): Promise<Telegrams>;
}

export interface CyclicMaster {
  mode(): Awaitable<Mode>;
  setMode(mode: Mode): Promise<Mode>;
  globalControl(control: GlobalControl): Promise<void>;
}

/** One node's instance: any choice of the methods of these capabilities. */
export type Dtm<DataSet = unknown> = Partial<
  LifeCycle &
    TopologyHooks<DataSet> &
    Configurable<DataSet> &
    NetworkManagement<DataSet> &
    ProcessChannels<DataSet> &
    ProcessData &
    SafetyParameters &
    DeviceParameters &
    Inspection &
    Records &
    Communication &
    BusMonitor &
    CyclicMaster
>;

/**
 * - `hook`: the frame calls it, and no client can.
 * - `offline`: it needs no port, so it runs on the frame even for a bus on an edge.
 * - `state`: it tells what a bus knows, and sends nothing.
 * - `read` and `write`: it needs that `access`.
 * - `opens`: it gives an object with methods of its own.
 */
export type ServiceKind = "hook" | "offline" | "state" | "read" | "write" | "opens";

// prettier-ignore
export const SERVICE_KINDS: Readonly<Record<keyof Dtm, ServiceKind>> = {
  start: "hook", onFrameLost: "hook", release: "hook", onCommunicationEvent: "hook", validateChange: "hook",
  validateChildren: "hook", onInstanceDataChanged: "hook", childAdded: "hook", childRemoved: "hook",
  onChildInstanceDataChanged: "hook",
  setSettings: "offline", configuration: "offline", setConfiguration: "offline", internalTopology: "offline",
  typeInformation: "offline", bmcp: "offline", setBmcp: "offline", networkManagementInfo: "offline", channels: "offline",
  processChannel: "offline", setChannel: "offline", splitIndividualParameters: "offline",
  checkIndividualParameters: "offline", describeParameters: "offline", parameterConflicts: "offline", part: "offline",
  status: "state", traffic: "state", telegrams: "state", mode: "state",
  identification: "read", diagnosis: "read", pluggedModules: "read", ports: "read", proposeConfiguration: "read",
  readRecord: "read", mailboxAt: "read", io: "read", channelValue: "read", channelValues: "read",
  writeRecord: "write", setOutputs: "write", setChannelValue: "write", setMode: "write", globalControl: "write",
  openDevice: "opens", driver: "opens", channel: "opens",
};

/** The services that an instance has, as `info.services` lists them. Clients know a driver as the channel made from it. */
export function servicesOf(dtm: Dtm): string[] {
  const has = (name: string): boolean => name in dtm || (name === "channel" && "driver" in dtm);
  return Object.entries(SERVICE_KINDS).flatMap(([name, kind]) =>
    kind !== "hook" && name !== "driver" && has(name) ? name : [],
  );
}
