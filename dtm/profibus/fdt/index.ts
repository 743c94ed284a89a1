import { ProtocolId, type FdtMapping } from "../../../frame/sdk";
import { channelDocument, channelPatches } from "./channels";
import { communicate } from "./communication";
import { deviceIdentifications, scanIdentifications, topologyScan } from "./identification";

export const profibusFdt: FdtMapping = {
  protocol: "profibus",
  protocolId: ProtocolId.DPV1,
  communicate,
  scanIdentifications,
  topologyScan,
  deviceIdentifications,
  channelDocument,
  channelPatches,
};
