import { FDT_SERVICES, fdtServiceOf, type FdtService } from "../../schemas/fdt-services";
import { FieldframeError, type ErrorCode } from "../../src/base/errors";
import { quoted } from "../../src/base/nearest";
import { decodeXml, parseXml, type XmlElement } from "../../src/base/xml";
import { writeXml, type XmlNode } from "../../src/base/xml-writer";
import { requireLevel } from "../access/caller";
import type { Connections } from "../connections";
import type { Job, Jobs } from "../jobs";
import type { NodeHandle } from "../node-handle";
import type { DeviceParameters } from "../parameters/device";
import { requireAll, type Describe } from "../parameters/infos";
import { describeOffline, editOffline, storedParameters } from "../parameters/offline";
import type { Environment } from "../project/host";
import type { Scans } from "../scans";
import { isProfibus, ProtocolId, type ScanResult } from "../sdk";
import { communicate } from "./communication";
import { channelDocument, information, parameterDocument, setChannels, setParameters } from "./documents";
import { allNamed, invalidDocument, numberIn, textIn } from "./elements";
import { deviceIdentifications, scanIdentifications, topologyScan } from "./identification";
import { itemInfoList, itemList, statedValue } from "./items";

interface Parts {
  environment: Environment;
  connections: Connections;
  scans: Scans;
  jobs: Jobs;
  deviceParameters: DeviceParameters;
}

const MAX_DOCUMENT_MB = 8;

/** The frame's services as FDT 1.2.1 XML. It only translates. */
export class FdtServices {
  constructor(private readonly frame: Parts) {}

  async call(node: NodeHandle, name: string, body: Uint8Array, channel?: string): Promise<string> {
    const service = fdtServiceOf(name);
    if (!service)
      throw new FieldframeError(
        "route.notFound",
        `There is no such FDT service. There are ${quoted(Object.keys(FDT_SERVICES))}.`,
      );
    requireLevel(FDT_SERVICES[service][0], service);
    if (body.length > MAX_DOCUMENT_MB * 2 ** 20)
      throw new FieldframeError("request.tooLarge", `An FDT document has ${MAX_DOCUMENT_MB} MB at most.`);
    const text = decodeXml(body);
    return writeXml(
      await this.serve(service, node, text.trim() === "" ? undefined : parseXml(text, "request.invalid"), channel),
    );
  }

  private async serve(
    service: FdtService,
    node: NodeHandle,
    root: XmlElement | undefined,
    channel: string | undefined,
  ): Promise<XmlNode> {
    const { environment, connections, deviceParameters } = this.frame;
    const items = [...allNamed(root, "DtmItem"), ...allNamed(root, "DtmItemSelection")];
    const ids = items.length === 0 ? undefined : items.map((item) => textIn(item, "id") ?? "");
    const channels = async (some: string[]): Promise<XmlNode> =>
      channelDocument(
        node,
        await (some.length === 0
          ? node.offline("channels", (dtm) => dtm.channels())
          : Promise.all(some.map((id) => node.offline("processChannel", (dtm) => dtm.processChannel(id))))),
      );
    switch (service) {
      case "ScanRequest":
        return scanIdentifications(await this.scan(node, root), node.id);
      case "TopologyScan":
        return topologyScan(await this.scan(node, root));
      case "GetDeviceIdentificationInformation": {
        const { record } = node;
        const definition = node.project.host.definition(record);
        const type =
          record.deviceType === undefined ? undefined : environment.catalogue.entry(record.deviceType).summary;
        const protocol = environment.registry.fdiProfiles.find(({ protocolId }) => isProfibus(protocolId))?.protocol;
        return deviceIdentifications(
          definition.identifications?.(type).filter((rule) => rule.protocol === protocol) ?? [],
        );
      }
      case "GetInformation":
        return information(environment, node);
      case "SetParameters":
        await setParameters(node, root);
        return parameterDocument(environment, node);
      case "GetParameters":
        return parameterDocument(environment, node);
      case "GetChannelParameters":
        return channels(channel === undefined ? [] : [channel]);
      case "SetChannelParameters":
        return channels(await setChannels(node, root));
      case "GetItemList":
        return itemInfoList(await storedParameters(node));
      case "ItemListRequest":
        return itemInfoList(await deviceParameters.describe(node));
      case "Read":
        return itemList(await storedParameters(node, ids));
      case "Write":
        return itemList(
          await editOffline(node, {
            values: await valuesOf(items, describeOffline(node, node.record.parameters?.image?.layout)),
          }),
        );
      case "ReadRequest":
        return itemList((await deviceParameters.read(node, ids, {})).items);
      case "WriteRequest": {
        const values = await valuesOf(items, (some) => deviceParameters.describe(node, some));
        return itemList((await deviceParameters.write(node, { values })).items);
      }
      default:
        return communicate(connections, node, root);
    }
  }

  private async scan(node: NodeHandle, root: XmlElement | undefined): Promise<ScanResult> {
    const { scans, jobs } = this.frame;
    if (!node.project.host.definition(node.record).info.supportedProtocols.includes(ProtocolId.DPV1)) {
      throw new FieldframeError(
        "dtm.unsupported",
        `These scan documents are PROFIBUS's, and "${node.id}" offers none.`,
      );
    }
    const ranges = allNamed(root, "BusAddressRange").map((range) => ({
      from: numberIn(range, "busAddressBegin"),
      to: numberIn(range, "busAddressEnd"),
    }));
    const results: ScanResult[] = [];
    for (const range of ranges.length > 0 ? ranges.slice(0, 127) : [{}]) {
      const { result, error } = (await jobs.wait(
        (await scans.start(node.project, node.id, range)).id,
      )) as Job<ScanResult>;
      if (error) throw new FieldframeError(error.code as ErrorCode, error.detail);
      results.push(result!);
    }
    return {
      ...results[0]!,
      stations: [
        ...new Map(results.flatMap(({ stations }) => stations).map((station) => [station.address, station])).values(),
      ],
    };
  }
}

async function valuesOf(items: XmlElement[], describe: Describe): Promise<Record<string, unknown>> {
  const infos = await requireAll(
    describe,
    items.map((item) => textIn(item, "id") ?? ""),
  );
  const values = infos.map((info, at) => [info.id, statedValue(items[at]!, info)] as const);
  if (values.length === 0 || values.some(([, value]) => value === undefined))
    throw invalidDocument("The body must be a DtmItemList, with a Variant in each DtmItem.");
  return Object.fromEntries(values);
}
