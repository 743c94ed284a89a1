import * as v from "valibot";
import { ProtocolId, type AskRule, type DtmModule } from "../../../frame/sdk";
import { requireDistinct } from "../../../frame/sdk/toolkit/addresses";
import type { StationPort } from "../../../frame/sdk/toolkit/profile";
import { fromHex } from "../../../src/base/bytes";
import { fields, integer } from "../../../src/base/validate";
import { isReadRequest, MAX_CHANNELS } from "../../../src/hart/tunnel";
import { gsdIdentifications, stationDtm } from "../../profibus/station/definition";
import type { Extension } from "../../profibus/station/station";
import { channelDocuments } from "./documents";
import { HartDriver } from "./driver";
import { hartAddress, HartModules, type GatewaySettings } from "./modules";

const FAMILY = "hart";

const READ_REQUEST: AskRule = {
  mailbox: "hart",
  onlyAsks: ({ service, communicationData = "" }) =>
    service === "Write" && isReadRequest(fromHex(communicationData, "The data")),
};

/** The Gateway DTM for a remote I/O whose modules carry HART in their DPV1 records. */
export function hartRemoteIo(): DtmModule {
  const definition = stationDtm({
    info: {
      id: "hart-remote-io",
      name: "Remote I/O with HART channels",
      category: "gateway",
      requiredProtocols: [ProtocolId.DPV1],
      supportedProtocols: [ProtocolId.HART],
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
    askRules: [READ_REQUEST],
  };
}

const extend: Extension = (station) => {
  const { context } = station;
  const settings = (): GatewaySettings => (context.node.dataSet.settings ?? {}) as GatewaySettings;
  const port = (): StationPort => station.parameters().port();
  const modules = new HartModules(port, context.clock, settings);
  return {
    services: {
      driver: () => new HartDriver(context, port, modules, settings),
      channels: (protocolId) => channelDocuments(station, modules, settings(), protocolId),
      validateChildren(proposed) {
        requireDistinct(proposed, hartAddress);
      },
      async mailboxAt({ slot, index, behind }) {
        const proven = behind === undefined && (await modules.takesRequests(slot, index, () => station.isOfItsType()));
        return proven ? "hart" : undefined;
      },
    },
  };
};
