import * as v from "valibot";
import { FieldframeError, type Channel, type Child } from "../../../frame/sdk";
import { requireDistinct } from "../../../frame/sdk/toolkit/addresses";
import type { parseSettings } from "../../../frame/sdk/toolkit/settings";
import { fromHex } from "../../../src/base/bytes";
import { integer } from "../../../src/base/validate";
import { stationAddress, UNASSIGNED_ADDRESS } from "../../../src/profibus/address";
import { decodeBmcp, SlFlag } from "../../../src/profibus/config/bmcp";
import type { ConfigurationInput } from "../../../src/profibus/config/configuration";
import { ioLengths } from "../../../src/profibus/dp/identifiers";
import { MAX_RECORD_LENGTH } from "../../../src/profibus/dpv1/pdu";
import { linkGsd, MAX_LINK_STATIONS, type LinkedStation } from "../../../src/profibus/gsd/link";
import { parseGsd } from "../../../src/profibus/gsd/parse";
import { furtherParameters } from "../station/definition";
import { StationModel } from "../station/model";

/** The ident number of the IM 157. */
export const USUAL_IDENT_NUMBER = 0x8052;

export const LINK_SETTINGS = {
  identNumber: v.optional(integer(0, 0xffff), USUAL_IDENT_NUMBER),
  connections: v.optional(integer(1, 48), 1),
  maxLenDataUnit: v.optional(integer(1, MAX_RECORD_LENGTH)),
  parameters: furtherParameters(),
};

/** Version 1. The configuration has neither modules nor parameters: those follow from the children. */
export interface LinkData {
  settings: ReturnType<typeof parseSettings<typeof LINK_SETTINGS>>;
  configuration: ConfigurationInput;
}

/** Where a station's bytes lie within the link's. */
export interface Share {
  node: string;
  address: number;
  firstSlot: number;
  cfgData: Uint8Array;
  input: [start: number, end: number];
  output: [start: number, end: number];
  channels: Channel[];
}

export interface LinkModel {
  text: string;
  station: StationModel;
  shares: Share[];
}

/** A child takes part if it has an active configuration, just as below a master. */
export async function linkModel({ settings, configuration }: LinkData, children: readonly Child[]): Promise<LinkModel> {
  requireDistinct(children, stationAddress);
  const stations: LinkedStation[] = [];
  const shares: Share[] = [];
  for (const child of children.toSorted((a, b) => Number(a.address) - Number(b.address))) {
    const [dtm, address] = [await child.load(), Number(child.address)];
    const info = await dtm.networkManagementInfo?.();
    const bmcp = info && decodeBmcp(fromHex(info.busMasterConfigurationPart));
    if (!bmcp || !(bmcp.slFlag & SlFlag.active) || address === UNASSIGNED_ADDRESS) continue;
    const own = (await dtm.internalTopology?.())?.map(({ name, cfgData }) => ({ name, cfgData: fromHex(cfgData) }));
    const modules = own ?? [{ name: child.id, cfgData: bmcp.cfgData }];
    const { inputLength, outputLength } = ioLengths(bmcp.cfgData);
    const [input = 0, output = 0] = [shares.at(-1)?.input[1], shares.at(-1)?.output[1]];
    shares.push({
      node: child.id,
      address,
      firstSlot: stations.reduce((slots, station) => slots + 1 + station.modules.length, 1),
      cfgData: bmcp.cfgData,
      input: [input, input + inputLength],
      output: [output, output + outputLength],
      channels: (await dtm.channels?.()) ?? [],
    });
    stations.push({ address, ...bmcp.prm, modules });
  }
  if (stations.length > MAX_LINK_STATIONS) {
    throw new FieldframeError(
      "configuration.limit",
      `A link has ${MAX_LINK_STATIONS} stations at most, got ${stations.length}.`,
    );
  }
  const text = linkGsd(settings.identNumber, stations);
  const gsd = parseGsd(text);
  const modules = gsd.modules.map(({ index }) => ({ index }));
  return { text, shares, station: new StationModel(gsd, { configuration, channels: [] }, modules) };
}

/** The children's channels, where the link's master finds them. */
export function linkChannels({ shares }: LinkModel): Channel[] {
  return shares.flatMap((share) =>
    share.channels.flatMap(({ dpAddress, dpV1Address, statusInformation: status, ...channel }): Channel[] => {
      if (!dpAddress) return [];
      const shift = 8 * share[channel.signalType][0];
      const idOf = (id: string): string => `${share.address}:${id}`;
      return [
        {
          ...channel,
          id: idOf(channel.id),
          tag: channel.tag === channel.id ? idOf(channel.id) : channel.tag,
          dpAddress: { ...dpAddress, bitPosition: dpAddress.bitPosition + shift },
          dpV1Address: dpV1Address && { api: 0, slotNumber: share.firstSlot + dpV1Address.slotNumber },
          statusInformation: status && {
            ...status,
            invalidBit: status.invalidBit + shift,
            channel: idOf(status.channel),
          },
        },
      ];
    }),
  );
}
