import { defineDtm, ProtocolId } from "../../../frame/sdk";
import type {
  Description,
  DeviceIdentification,
  DeviceTypeSummary,
  Dtm,
  DtmContext,
  DtmModule,
} from "../../../frame/sdk";
import type { TransactionRequest, TransactionResponse } from "../../../frame/sdk";
import { BUILT_IN } from "../../../frame/sdk/toolkit/built-in";
import { combine } from "../../../frame/sdk/toolkit/combine";
import { onlySettings, parseSettings } from "../../../frame/sdk/toolkit/settings";
import { Uplink } from "../../../frame/sdk/toolkit/uplink";
import { vfdAddress } from "../../../src/hse/addresses";
import { namedBlocks, type NamedBlock } from "../blocks";
import { HSE } from "../protocol";
import { HseDevice } from "./device";
import { diagnosis } from "./health";
import { parametersOf } from "./members";
import { CAPABILITIES_FORMAT, capabilitiesOf, capabilitiesReader } from "./reader";

/** Version 1. It has no settings. */
type DeviceData = Record<string, never>;

/** The Device DTM for one function block VFD of an HSE device. */
export function hseDevice(): DtmModule {
  const definition = defineDtm<DeviceData>({
    info: {
      id: "hse-device",
      name: "FOUNDATION Fieldbus HSE device",
      ...BUILT_IN,
      category: "device",
      requiredProtocols: [ProtocolId.HSE],
      supportedProtocols: [],
      descriptionFormats: [CAPABILITIES_FORMAT],
      dataSetVersion: 1,
    },
    identifications,
    initNew: (content) => ({ dataSet: parseSettings({}, onlySettings(content)) }),
    present: () => ({}),
    typeLayout,
    load,
  });
  return { dtms: [definition], descriptionReaders: [capabilitiesReader] };
}

/** The file of the device's own revision comes before those of its others. */
function identifications(type: DeviceTypeSummary | undefined): DeviceIdentification[] {
  if (!type) return [{ protocol: HSE, supportLevel: "profileSupport", expressions: { hseDeviceId: {} } }];
  const expressions = {
    manufacturerId: { value: type.manufacturerId },
    deviceTypeCode: { value: type.deviceTypeCode },
  };
  return [
    {
      protocol: HSE,
      supportLevel: "specificSupport",
      expressions: { ...expressions, deviceRevision: { value: type.deviceRevision } },
    },
    { protocol: HSE, supportLevel: "blockspecificProfileSupport", expressions, preference: type.deviceRevision },
  ];
}

/** The blocks of the file's first VFD, which have no tags yet. */
function typeLayout(description: Description): NamedBlock[] {
  const { blocks } = capabilitiesOf(description)!;
  const views = { viewsIndex: 0, view3Count: 0, view4Count: 0 };
  return namedBlocks(
    blocks
      .filter(({ vfd }) => vfd === blocks[0]!.vfd)
      .map(({ type, index = 0, ddItem = 0, profile = 0, parameterCount = Infinity }) => ({
        tag: "",
        type,
        index,
        ddItem,
        profile,
        parameterCount,
        ...views,
      })),
  );
}

function load(context: DtmContext<DeviceData>): Dtm<DeviceData> {
  const file = capabilitiesOf(context.description);
  const blockIndices = (): number[] | undefined => {
    const { ordinal = file?.blocks[0]?.vfd } = vfdAddress(context.node.address);
    return file?.blocks.flatMap(({ vfd, index }) => (vfd === ordinal && index ? index : []));
  };
  const uplink = new Uplink(context, undefined, () => ({ blockIndices: blockIndices() }));
  const transact = (request: TransactionRequest): Promise<TransactionResponse> =>
    uplink.use(ProtocolId.HSE, (connection) => connection.transact(request));
  return {
    release: () => uplink.release(),
    identification: async () => (await transact({ service: "ReadIdentity" })).identification!,
    diagnosis: () => diagnosis(new HseDevice(transact, context.clock)),
    readRecord: async (place) => (await transact({ service: "Read", ...place })).communicationData!,
    async writeRecord(place, communicationData) {
      await transact({ service: "Write", ...place, communicationData });
    },
    onCommunicationEvent(event) {
      if (event.type === "alert") context.publish("alert", { ...event.alert });
    },
    // A capability file has no tags, so offline, the parameters are those that the last upload has seen.
    describeParameters(layout, ids) {
      const infos = ((layout ?? []) as NamedBlock[])
        .flatMap(parametersOf)
        .flatMap(({ members }) => members.map(({ info }) => info));
      return infos.filter(({ id }) => ids?.includes(id) ?? true);
    },
    openDevice({ signal, brief }) {
      const device = new HseDevice(transact, context.clock);
      return {
        ...combine([{ owns: () => true, source: device }], signal),
        expected: file && { manufacturerId: file.manufacturerId, identNumber: file.deviceType },
        identify: () => device.identify(),
        layout: () => device.blocks,
        protection: (changes) => device.protection(changes),
        modeFor: (id, refusal) => device.modeFor(id, refusal),
        close: async () => (brief ? uplink.release() : undefined),
      };
    },
  };
}
