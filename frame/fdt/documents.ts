// A DTM's own documents: its information, its parameters and its channels.
import { ignore } from "../../src/base/errors";
import { childOf, type XmlElement } from "../../src/base/xml";
import { element, type XmlNode } from "../../src/base/xml-writer";
import type { NodeHandle } from "../node-handle";
import { editedOffline, storedParameters } from "../parameters/offline";
import { sameValue } from "../parameters/values";
import type { Environment } from "../project/host";
import type { Channel, ChannelPatch, DtmInfo } from "../sdk";
import {
  allNamed,
  bit,
  busCategories,
  busInformation,
  DATA_TYPES,
  deviceTypeElement,
  fdt,
  invalidDocument,
  textIn,
} from "./elements";
import { ranges, statedValue, variables } from "./items";

function infoOf(node: NodeHandle): DtmInfo {
  return node.project.host.definition(node.record).info;
}

export async function information(environment: Environment, node: NodeHandle): Promise<XmlNode> {
  const info = infoOf(node);
  const file = await node.offline("typeInformation", (dtm) => dtm.typeInformation(undefined)).catch(ignore);
  const content = [
    element("FDTVersion", { major: 1, minor: 2, release: 1, build: 0 }),
    element("fdt:VersionInformation", { name: info.name, vendor: info.vendor, version: info.version }),
    element("DtmDeviceTypes", {}, [deviceTypeElement(environment, node.record, info, file)]),
  ];
  return fdt("DTMInformation", [element("DtmInfo", {}, content)]);
}

function channelReference({ id, protocolId, gatewayBusCategory }: Channel): XmlNode {
  const modes = element("fdt:ChannelModes", {}, [
    element("fdt:ChannelMode", { channelMode: gatewayBusCategory ? "communication" : "processValue" }),
  ]);
  return element("fdt:ChannelReference", { idref: id }, [
    element("fdt:ChannelInformation", {}, [busCategories([[protocolId]]), modes]),
  ]);
}

export async function parameterDocument(environment: Environment, node: NodeHandle): Promise<XmlNode> {
  const { id, tag = id, address, settings, dataSetState, modifiedInDevice } = node.get();
  const bmcp = await node.offline("bmcp", (dtm) => dtm.bmcp()).catch(ignore);
  const channels = await node.offline("channels", (dtm) => dtm.channels()).catch(() => []);
  const modules = await node.offline("internalTopology", (dtm) => dtm.internalTopology()).catch(() => []);
  const slots = modules.map(({ slot, index, name, cfgData, channels }) =>
    element(
      "Module",
      { moduleId: slot, moduleTypeId: index, slot, "fdt:name": name, configurationData: cfgData.toUpperCase() },
      channels.map((idref) => element("fdt:ChannelReference", { idref })),
    ),
  );
  const device = element("DtmDevice", { "fdt:tag": tag }, [
    channels.length > 0 ? element("fdt:ChannelReferences", {}, channels.map(channelReference)) : undefined,
    busInformation(address ?? (settings?.address as number | undefined), bmcp?.bmcp),
    slots.length > 0 ? element("InternalTopology", {}, [element("InternalChannel", {}, slots)]) : undefined,
    element("ExportedVariables", {}, [variables(await storedParameters(node).catch(() => []))]),
  ]);
  const state = {
    "fdt:storageState": "persistent",
    "fdt:dataSetState": dataSetState,
    "fdt:modifiedInDevice": bit(modifiedInDevice),
  };
  return fdt("DTMParameter", [deviceTypeElement(environment, node.record, infoOf(node)), device], state);
}

/** Takes what differs of the tag, the address, the BMCP and the variables, all of it or nothing. No device is written. */
export async function setParameters(node: NodeHandle, root: XmlElement | undefined): Promise<void> {
  const device = childOf(root, "DtmDevice");
  if (!device) throw invalidDocument("The body must be a parameter document, with a DtmDevice.");
  const { id, record } = node;
  const [tag, text] = [textIn(device, "tag"), textIn(allNamed(device, "SlaveAddress")[0], "slaveAddress")];
  const address =
    record.address === undefined || text === undefined
      ? undefined
      : typeof record.address === "number" && /^\d+$/.test(text)
        ? Number(text)
        : text;
  const bmcp = textIn(childOf(device, "BusInformation"), "busMasterConfigurationPart")?.toLowerCase();
  const old = await node.offline("bmcp", (dtm) => dtm.bmcp()).catch(ignore);
  const stated = allNamed(device, "DtmVariable").filter((variable) => allNamed(variable, "Variant").length > 0);
  const known =
    stated.length === 0
      ? []
      : await storedParameters(
          node,
          stated.map((variable) => textIn(variable, "name") ?? ""),
        );
  const values = stated.flatMap((variable) => {
    const parameter = known.find((each) => each.id === textIn(variable, "name"));
    if (!parameter)
      throw invalidDocument(`Line ${variable.line}: this variable is no parameter of the node.`, "parameter.unknown");
    const value = statedValue(variable, parameter);
    return sameValue(value, parameter.value) ? [] : [[parameter.id, value] as const];
  });
  await node.change(async (change) => {
    const retagged = tag !== undefined && tag !== (record.tag ?? id);
    if (retagged || (address ?? record.address) !== record.address)
      await change.update(id, { address, tag: retagged ? tag : undefined });
    if (bmcp !== undefined && bmcp !== old?.bmcp) await change.edit(id, "setBmcp", (dtm) => dtm.setBmcp(bmcp));
    if (values.length > 0)
      change.draft.put({
        ...change.draft.get(id),
        ...(await editedOffline(node, new Map(values), change.draft.get(id))),
      });
  });
}

export function channelDocument(node: NodeHandle, channels: readonly Channel[]): XmlNode {
  const { name, vendor, version } = infoOf(node);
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

/** Takes the tag, the descriptor, the unit and the protection. Gives the channels' ids. */
export async function setChannels(node: NodeHandle, root: XmlElement | undefined): Promise<string[]> {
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
  await node.change(async (change) => {
    for (const [id, patch] of patches) await change.edit(node.id, "setChannel", (dtm) => dtm.setChannel(id, patch));
  });
  return patches.map(([id]) => id);
}
