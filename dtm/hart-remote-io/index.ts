import * as v from "valibot";
import { ProtocolId, type DtmModule } from "../../frame/sdk";
import { fields, integer } from "../../src/base/validate";
import { MAX_CHANNELS } from "../../src/hart/tunnel";
import { requireDistinct } from "../common/addresses";
import type { RecordPort } from "../common/parameters/port";
import { gsdIdentifications, stationDtm } from "../common/station/definition";
import type { Extension } from "../common/station/station";
import { HartChannel } from "./channel";
import { channelDocuments } from "./documents";
import { hartAddress, HartModules, type GatewaySettings } from "./modules";

const FAMILY = "hart";

/** The Gateway DTM for a remote I/O whose modules carry HART in their DPV1 records. */
export function hartRemoteIo(): DtmModule {
  const definition = stationDtm({
    info: {
      id: "hart-remote-io",
      name: "Remote I/O with HART channels",
      category: "gateway",
      requiredProtocols: [ProtocolId.DPV1],
      supportedProtocols: [ProtocolId.HART],
      services: ["channel", "mailboxAt"],
    },
    settings: {
      modules: v.optional(v.array(fields({ slot: integer(0, 254), channels: integer(1, MAX_CHANNELS) }))),
      parallel: v.optional(integer(1, 255)),
    },
    extend,
  });
  return {
    dtms: [
      {
        ...definition,
        family: FAMILY,
        identifications: (type) => (type?.family === FAMILY ? gsdIdentifications(type, 1) : []),
      },
    ],
  };
}

const extend: Extension = (station) => {
  const { context } = station;
  const settings = (): GatewaySettings => (context.node.dataSet.settings ?? {}) as GatewaySettings;
  const port = (): RecordPort => station.parameters().port();
  const modules = new HartModules(port, context.clock, settings);
  const channel = new HartChannel(context, port, modules, settings);
  return {
    services: {
      channel: () => channel,
      channels: (protocolId) => channelDocuments(station, modules, settings(), protocolId),
      validateChildren(proposed) {
        requireDistinct(proposed, hartAddress);
      },
      async mailboxAt({ slot, index, behind }) {
        return behind === undefined && (await modules.at(slot))?.requestIndices.includes(index) ? "hart" : undefined;
      },
      async release() {
        await channel.closeAll();
        await station.base.release();
      },
    },
  };
};
