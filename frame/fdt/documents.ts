// A DTM's own documents: its information and its parameters.
import { ignore } from "../../src/base/errors";
import { childOf, type XmlElement } from "../../src/base/xml";
import { element, type XmlNode } from "../../src/base/xml-writer";
import type { NodeHandle } from "../node-handle";
import { editedOffline, storedParameters } from "../parameters/offline";
import { sameValue } from "../parameters/values";
import type { Environment } from "../project/host";
import type { Channel, DtmInfo } from "../sdk";
import { allNamed, bit, fdt, invalidDocument, textIn } from "../sdk/fdt-xml";
import { busCategories, busInformation, deviceTypeElement } from "./elements";
import { statedValue, variables } from "./items";

export function infoOf(node: NodeHandle): DtmInfo {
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
