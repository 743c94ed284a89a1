import { defineDtm, FieldframeError, isProfibus, PhysicalLayerId, ProtocolId } from "../../../frame/sdk";
import type { Configuration, Dtm, DtmContext, DtmModule } from "../../../frame/sdk";
import { BUILT_IN } from "../../../frame/sdk/toolkit/built-in";
import { parseSettings } from "../../../frame/sdk/toolkit/settings";
import { Uplink } from "../../../frame/sdk/toolkit/uplink";
import { hexNumber } from "../../../src/base/bytes";
import { parseConfiguration, type ConfigurationInput } from "../../../src/profibus/config/configuration";
import { PROFIBUS } from "../protocol";
import { StationParameters } from "../station/access";
import { OnlineServices } from "../station/online";
import { stateOf } from "./cyclic";
import { LinkDriver } from "./driver";
import { LINK_SETTINGS, linkChannels, linkModel, USUAL_IDENT_NUMBER, type LinkData, type LinkModel } from "./model";

/** The Gateway DTM for a DP/PA link: one slave above, and the master of a bus of its own below (IEC 62453-303-1, 9.5.2.2). */
export function profibusLink(): DtmModule {
  const definition = defineDtm<LinkData>({
    info: {
      id: "profibus-link",
      name: "DP/PA link",
      ...BUILT_IN,
      category: "gateway",
      composite: true,
      requiredProtocols: [ProtocolId.DPV1],
      supportedProtocols: [ProtocolId.DPV0, ProtocolId.DPV1],
      physicalLayers: [PhysicalLayerId.MBP],
      descriptionFormats: [],
      dataSetVersion: 1,
    },
    identifications: () => [
      {
        protocol: PROFIBUS,
        supportLevel: "profileSupport",
        expressions: { identNumber: { value: USUAL_IDENT_NUMBER } },
      },
    ],
    adopted: { configuration: { active: false } },
    initNew: ({ settings = {}, configuration = {} }) => ({
      dataSet: { settings: parseSettings(LINK_SETTINGS, settings), configuration: ownConfiguration(configuration) },
    }),
    present: (data) => data,
    load,
  });
  return { dtms: [definition] };
}

function ownConfiguration(input: Configuration): ConfigurationInput {
  const configuration = parseConfiguration(input);
  if (!configuration.modules?.length && Object.keys(configuration.parameters ?? {}).length === 0) return configuration;
  throw new FieldframeError("configuration.invalid", "A link's modules and parameters follow from the nodes below it.");
}

function load(context: DtmContext<LinkData>): Dtm<LinkData> {
  const uplink = new Uplink(context);
  let cached: Promise<LinkModel> | undefined;
  const model = (): Promise<LinkModel> => (cached ??= linkModel(context.node.dataSet, context.children()));
  const outdate = (): void => {
    cached = undefined;
  };
  const parameters = new StationParameters(context, uplink, () => context.node.dataSet.settings.identNumber, undefined);

  return {
    ...new OnlineServices(uplink).services(context, async () => (await model()).station),
    release: () => uplink.release(),
    async validateChildren(proposed) {
      await linkModel(context.node.dataSet, proposed);
    },
    onInstanceDataChanged: outdate,
    childAdded: outdate,
    childRemoved: outdate,
    onChildInstanceDataChanged: outdate,
    async onCommunicationEvent(event) {
      if (event.type !== "station") return;
      uplink.noteStation(event.station);
      for (const share of (await model()).shares)
        context.notifyChild(share.node, { type: "station", station: stateOf(share, event.station) });
    },

    setSettings(patch) {
      const { dataSet } = context.node;
      return { dataSet: { ...dataSet, settings: parseSettings(LINK_SETTINGS, { ...dataSet.settings, ...patch }) } };
    },
    configuration: () => context.node.dataSet.configuration,
    setConfiguration: (input) => ({ dataSet: { ...context.node.dataSet, configuration: ownConfiguration(input) } }),
    bmcp: async () => (await model()).station.presentBmcp(),
    networkManagementInfo: async () => (await model()).station.networkManagementInfo(),
    internalTopology: async () =>
      (await model()).station.internalTopology().map((module) => ({ ...module, channels: [] })),
    async typeInformation() {
      const ident = hexNumber(context.node.dataSet.settings.identNumber, 4).slice(2);
      return context.generatedFile(`LINK${ident}.gsd`, (await model()).text);
    },
    channels: async (protocolId) => (isProfibus(protocolId) ? linkChannels(await model()) : []),
    describeParameters: (layout, ids) => parameters.describe(layout, ids),
    openDevice: (options) => parameters.open(options),

    driver: () => new LinkDriver(context, uplink, model),
    async mailboxAt({ slot, index, behind }) {
      const station = context.children().find(({ address }) => address === behind);
      return (await station?.load())?.mailboxAt?.({ slot, index });
    },
  };
}
