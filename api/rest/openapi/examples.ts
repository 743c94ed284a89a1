import type { AuditEntry } from "../../../frame/audit";
import type { ConnectionRequest, ConnectionResponse } from "../../../frame/connections";
import type { Job } from "../../../frame/jobs";
import type { NewNode, NodePatch } from "../../../frame/project/change";
import type { Lock, LockRequest } from "../../../frame/project/locks";
import type { Node, ProjectInfo } from "../../../frame/project/project";
import type { ScanRequest } from "../../../frame/scans";
import type * as sdk from "../../../frame/sdk";
import { ProtocolId } from "../../../schemas/protocols";
import type { MasterMode } from "../controllers/buses";
import type { BmcpWrite } from "../controllers/configuration";
import type { AddedDeviceTypes } from "../controllers/device-types";
import type { RecordData, ResetRequest, SignalRequest } from "../controllers/devices";
import type { Outputs } from "../controllers/process";
import type { NewProject } from "../controllers/projects";
import type { Health } from "../controllers/service";
import type { Problem } from "../problem";
import { FDI_EXAMPLES } from "./fdi-examples";
import { MIGRATION_EXAMPLES } from "./migration-examples";
import { parameterExamples } from "./parameter-examples";
import { plantExamples } from "./plant-examples";

// They show the demo plant, so that "Try it out" works there once a scan has adopted its stations.

export const DEVICE_TYPE = "gsd-ff02-000000000000";
export const UUID = "5b0f6f0e-4c1a-4f0b-9d7e-2f6a8c1d3e57";
const TIME = "2026-01-31T12:00:00.000Z";

const deviceType: sdk.DeviceType = {
  id: DEVICE_TYPE,
  format: "gsd",
  filename: "DEMOFF02.gsd",
  protocol: "profibus",
  identNumber: 0xff02,
  vendor: "Fieldframe demo",
  model: "Remote I/O",
  defaultPrmData: "00000000",
  modules: [{ index: 0, name: "8 DI", reference: 1, cfgData: "10", defaultPrmData: "03" }],
  warnings: [],
};

const configuration: sdk.Configuration = {
  modules: [{ name: "8 DI" }, { name: "8 DO" }, { name: "2 AI", parameters: { Range: "0..10 V" } }, { name: "2 AO" }],
};

const bmcp: sdk.Bmcp = {
  bmcp: "0036ac00403af40000000064000000000014b81e010bff0200c060000003038004020000000c102042c1030382c10303000200020002",
  identNumber: 0xff02,
  userPrmData: "c060000003038004020000",
  cfgData: "102042c1030382c10303",
  inputLength: 5,
  outputLength: 5,
  prmData: "b81e010bff0200c060000003038004020000",
  extPrmData: "",
  watchdogMs: 300,
};

const identification: sdk.Identification = {
  address: 5,
  kind: "IM",
  identNumber: 0xff02,
  manufacturerId: 0xffff,
  orderId: "DEMO-RIO-8",
  serialNumber: "RIO-00417",
  hardwareRevision: "1",
  softwareRevision: "V2.1.0",
  tag: "Cabinet 1",
};

const job: Job<sdk.ScanResult> = {
  id: UUID,
  kind: "scan",
  project: "demo",
  node: "dp1",
  state: "done",
  progress: 100,
  started: TIME,
  finished: TIME,
  result: {
    protocol: "profibus",
    protocolId: ProtocolId.DPV1,
    resultState: "final",
    from: 0,
    to: 126,
    stations: [
      {
        ...identification,
        configuredState: "configuredAndPhysicallyAvailable",
        node: "dp1-5",
        matches: [
          { dtm: "profibus-gsd", deviceType: DEVICE_TYPE, model: "Remote I/O", supportLevel: "specificSupport" },
        ],
      },
    ],
    masters: [],
    notes: [],
  },
};

const parameterSet: sdk.IndividualParameterSet = {
  sourceAddress: 1,
  destinationAddress: 2,
  identNumber: 7,
  data: "0a0b0c",
};

/** By the name of the schema. */
const user: sdk.User = { name: "night-shift", level: "operator" };

export const EXAMPLES: Record<string, unknown> = {
  ...FDI_EXAMPLES,
  ...MIGRATION_EXAMPLES,
  ...plantExamples(job),
  ...parameterExamples(job),
  Adapter: { kind: "serial", name: "/dev/ttyUSB0", description: "FTDI" } satisfies sdk.Adapter,
  AddedDeviceTypes: { items: [deviceType], packages: [], skipped: [] } satisfies AddedDeviceTypes,
  AuditEntry: {
    id: 1,
    time: TIME,
    project: "demo",
    node: "dp1",
    action: "Write",
    address: 5,
    details: { slot: 0, index: 1, data: "01020304" },
    outcome: "done",
  } satisfies AuditEntry,
  Bmcp: bmcp,
  BmcpWrite: { bmcp: bmcp.bmcp } satisfies BmcpWrite,
  BusStatus: {
    state: "alone",
    port: "/dev/ttyUSB0",
    otherMasters: [],
    counters: { telegramsSent: 412, telegramsHeard: 96, retries: 0 },
    warnings: [],
  } satisfies sdk.BusStatus,
  Channel: {
    id: "4.out.0",
    tag: "Setpoint",
    module: "2 AO",
    number: 0,
    signalType: "output",
    dataType: "INT",
    protocolId: ProtocolId.DPV1,
    dpAddress: { bitPosition: 8, bitLength: 16 },
    dpV1Address: { api: 0, slotNumber: 4 },
    statusChannel: false,
    range: { min: 0, max: 27648 },
    protectedByChannelAssignment: false,
  } satisfies sdk.Channel,
  ChannelPatch: { tag: "Setpoint", range: { min: 0, max: 27648 } } satisfies sdk.ChannelPatch,
  ChannelValue: { id: "4.out.0", value: 13824 } satisfies sdk.ChannelValue,
  ChannelWrite: { value: 13824 } satisfies sdk.ChannelWrite,
  Configuration: configuration,
  ConnectionRequest: { service: "Read", slot: 0, index: 1 } satisfies ConnectionRequest,
  ConnectionResponse: {
    service: "Read",
    communicationReference: UUID,
    errorCode: "000000",
    slot: 0,
    index: 1,
    communicationData: "01020304",
  } satisfies ConnectionResponse,
  ConnectRequest: { protocolId: "DPV1", busAddress: 5 } satisfies sdk.ConnectRequest,
  ConnectResponse: {
    protocolId: ProtocolId.DPV1,
    busAddress: 5,
    api: 0,
    communicationReference: UUID,
    errorCode: "000000",
    maxLenDataUnit: 240,
  } satisfies sdk.ConnectResponse,
  DevicePort: {
    slot: 0,
    subslot: 0x8001,
    name: "port-001",
    link: "up",
    medium: "100BASE-TX full duplex",
    neighbours: [{ station: "pump-drive", port: "port-002", mac: "02:00:00:00:01:02", lineDelayNs: 55 }],
  } satisfies sdk.DevicePort,
  DeviceType: deviceType,
  Diagnosis: {
    data: "0a0500ffff0242028141a6",
    identNumber: 0xff02,
    flags: ["stationNotReady", "extDiag", "prmReq"],
    ne107: "failure",
    messages: [
      { kind: "channel", text: "Line break (input 1)", slot: 2, module: "2 AI", channel: 1, ne107: "failure" },
    ],
  } satisfies sdk.Diagnosis,
  DtmInfo: {
    id: "profibus-master",
    name: "PROFIBUS DP master",
    vendor: "Fieldframe",
    version: "0.1.0",
    category: "communication",
    requiredProtocols: [],
    supportedProtocols: [ProtocolId.DPV0, ProtocolId.DPV1],
    descriptionFormats: [],
    services: ["channel", "mode", "setMode"],
    dataSetVersion: 1,
  } satisfies sdk.DtmInfo,
  GlobalControl: { command: "freeze" } satisfies sdk.GlobalControl,
  Health: { status: "ok", version: "0.1.0" } satisfies Health,
  Identification: identification,
  IndividualParameterDataSets: {
    dataSets: ["000100020001000000070a0b0c8d7a"],
  } satisfies sdk.IndividualParameterDataSets,
  IndividualParameterSet: parameterSet,
  IndividualParameterSplit: { ...parameterSet, dataSetLength: 40 } satisfies sdk.IndividualParameterSplit,
  InternalModule: {
    slot: 1,
    index: 0,
    name: "8 DI",
    cfgData: "10",
    prmData: "03",
    channels: ["1.in.0"],
  } satisfies sdk.InternalModule,
  Io: { state: "dataExchange", inputs: "0136000000", outputs: "0136000000" } satisfies sdk.Io,
  Job: job,
  Job_ScanResult_: job,
  Lock: { token: UUID, owner: "engineering", seconds: 600 } satisfies Lock,
  LockRequest: { owner: "engineering", seconds: 600 } satisfies LockRequest,
  MasterMode: { mode: "clear" } satisfies MasterMode,
  NewNode: { id: "dp2", dtm: "profibus-master", settings: { serial: "/dev/ttyUSB0", baud: 500000 } } satisfies NewNode,
  NewProject: { id: "boiler-house", name: "Boiler house" } satisfies NewProject,
  Node: {
    id: "dp1-5",
    parent: "dp1",
    dtm: "profibus-gsd",
    address: 5,
    tag: "Cabinet 1",
    deviceType: DEVICE_TYPE,
    configuration,
    state: "communicationSet",
    dataSetState: "validModified",
    locked: false,
  } satisfies Node,
  NodePatch: { tag: "Cabinet 1" } satisfies NodePatch,
  Outputs: { outputs: "01 36 00 00 00" } satisfies Outputs,
  PluggedModule: {
    slot: 1,
    identNumber: 0x10,
    name: "8 DI",
    submodules: [{ api: 0, subslot: 1, identNumber: 1, name: "8 DI" }],
  } satisfies sdk.PluggedModule,
  Problem: {
    type: "urn:fieldframe:error:station.silent",
    title: "Gateway Timeout",
    status: 504,
    code: "station.silent",
    detail: "Station 9 did not answer (3 tries at 500000 bit/s). Check its address, power and wiring.",
  } satisfies Problem,
  ProjectInfo: { id: "demo", name: "Demo plant" } satisfies ProjectInfo,
  Proposal: { cfgData: bmcp.cfgData, configuration, alternatives: [] } satisfies sdk.Proposal,
  RecordData: { data: "01020304" } satisfies RecordData,
  ResetRequest: { mode: "application", force: true } satisfies ResetRequest,
  ScanRequest: { adopt: true } satisfies ScanRequest,
  SetAddressRequest: { oldAddress: 126, newAddress: 22 } satisfies sdk.SetAddressRequest,
  SetAddressResponse: { oldAddress: 126, newAddress: 22, identNumber: 0xff03 } satisfies sdk.SetAddressResponse,
  SignalRequest: {} satisfies SignalRequest,
  User: user,
  TokenInfo: { ...user, created: "2026-01-12T08:00:00.000Z" } satisfies sdk.TokenInfo,
  NewToken: { ...user, created: "2026-01-12T08:00:00.000Z", token: "ff_..." } satisfies sdk.NewToken,
  TypeInformation: {
    deviceType: DEVICE_TYPE,
    deviceTypeInformation: "#Profibus_DP\nGSD_Revision = 5\n...",
    deviceTypeInformationPath: `/var/lib/fieldframe/descriptions/${DEVICE_TYPE}/DEMOFF02.gsd`,
  } satisfies sdk.TypeInformation,
};

/** By content type, for bodies that are no JSON. */
export const TEXT_EXAMPLES: Record<string, string> = {
  "text/plain": 'fieldframe_bus_up{project="demo",bus="dp1"} 1\n...',
  "text/html": "<!doctype html>\n...",
  "application/xml": '<?xml version="1.0" encoding="UTF-8"?>\n...',
  "application/octet-stream": "#Profibus_DP\nIdent_Number = 0xFF02\n...",
  "text/event-stream": `id: 7\nevent: channel.value\ndata: ${JSON.stringify({ channel: "1.in.0", value: 1, project: "demo", node: "dp1-5", id: 7, type: "channel.value", time: TIME })}\n\n`,
};
