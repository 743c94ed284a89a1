// The documents of FDTProfibusChannelParameterSchema.
import type { Channel, ChannelPatch, DtmInfo } from "../../../frame/sdk";
import { allNamed, bit, DATA_TYPES, fdt, invalidDocument, ranges, textIn } from "../../../frame/sdk/fdt-xml";
import { childOf, type XmlElement } from "../../../src/base/xml";
import { element, type XmlNode } from "../../../src/base/xml-writer";

export function channelDocument({ name, vendor, version }: DtmInfo, channels: readonly Channel[]): XmlNode {
  const content = channels.flatMap((channel) => {
    const {
      id,
      tag,
      descriptor,
      number,
      dataType,
      signalType,
      unit,
      range,
      dpAddress,
      dpV1Address,
      statusInformation: status,
      gatewayBusCategory,
    } = channel;
    const attributes = {
      ...{
        "fdt:tag": tag,
        "fdt:id": id,
        "fdt:descriptor": descriptor,
        number,
        "fdt:dataType": DATA_TYPES[dataType][0],
        "fdt:signalType": signalType,
      },
      protectedByChannelAssignment: bit(channel.protectedByChannelAssignment),
    };
    return [
      element("FDTChannelType", { gatewayBusCategory, statusChannel: bit(channel.statusChannel) }, [
        element("fdt:VersionInformation", { name, vendor, version }),
      ]),
      element("FDTChannel", attributes, [
        unit === undefined ? undefined : element("fdt:Unit", { name: unit }),
        dpAddress && element("DpAddress", { ...dpAddress }),
        dpV1Address?.index === undefined ? undefined : element("DpV1Address", dpV1Address),
        status && element("StatusInformation", { logic: status.logic, invalidBit: status.invalidBit }),
        range && ranges(range),
      ]),
    ];
  });
  return fdt("FDTProfibusChannelParameter", content);
}

/** Of each channel, a client may set the tag, the descriptor, the unit and the protection. */
export function channelPatches(root: XmlElement | undefined): [id: string, ChannelPatch][] {
  const patches = allNamed(root, "FDTChannel").map((channel): [string, ChannelPatch] => {
    const protection = textIn(channel, "protectedByChannelAssignment");
    const stated = {
      tag: textIn(channel, "tag"),
      descriptor: textIn(channel, "descriptor"),
      unit: textIn(childOf(channel, "Unit"), "name"),
      protectedByChannelAssignment: protection === undefined ? undefined : /^(1|true)$/.test(protection),
    };
    return [
      textIn(channel, "id") ?? "",
      Object.fromEntries(Object.entries(stated).filter(([, value]) => value !== undefined)),
    ];
  });
  if (patches.length === 0) throw invalidDocument("The body must be a channel parameter document, with an FDTChannel.");
  return patches;
}
