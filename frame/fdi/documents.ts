import { messageOf } from "../../src/base/errors";
import { parseXml } from "../../src/base/xml";
import { element, qualified, writeXml, type XmlNode } from "../../src/base/xml-writer";
import { serviceError } from "../sdk";
import type { DeviceTypeSummary, FdiArguments, FdiProfile, FdiResult, ScanResult } from "../sdk";

const INVALID_SEND_DATA = -5;

function document({ xml }: FdiProfile, root: XmlNode): Promise<string> {
  return writeXml(qualified(xml.prefix, xml.namespace, root));
}

/** Annex A, and for a profile that has gateways, the same as their SCAN_LIST. */
export async function scanOutputs(
  profile: FdiProfile,
  scan: ScanResult | undefined,
  types: readonly DeviceTypeSummary[],
): Promise<{ topologyScanResult: string; SCAN_LIST?: FdiArguments[] }> {
  const present =
    scan?.stations.filter(({ configuredState }) => configuredState !== "configuredAndNotPhysicallyAvailable") ?? [];
  const points = present.map((station) => profile.scanned(station, types));
  return {
    topologyScanResult: await document(
      profile,
      element(
        "Network",
        {},
        points.map((point) => point.element),
      ),
    ),
    SCAN_LIST: profile.methods.ScanNext && points.map(({ item }) => item!),
  };
}

/** Annex B: the attributes of `sendData` are the arguments of Transfer. */
export function sendDataArguments(
  profile: FdiProfile,
  { sendData, CommunicationRelationId, ServiceId, ...others }: FdiArguments,
): FdiArguments {
  const invalid = (message: string): Error => serviceError(INVALID_SEND_DATA, message);
  if (typeof sendData !== "string" || Object.keys(others).length > 0) {
    throw invalid("sendData is an XML document, and stands in place of the transfer's other arguments.");
  }
  let root;
  try {
    root = parseXml(sendData.replace(/^\ufeff/, ""), "request.invalid");
  } catch (error) {
    throw invalid(`sendData: ${messageOf(error)}`);
  }
  const { namespace } = profile.xml;
  const declared = Object.entries(root.attributes).filter(([name]) => /^xmlns(:|$)/.test(name));
  // Another bus's document would be read with half of its address.
  if (
    root.name !== "sendData" ||
    root.children.length > 0 ||
    (declared.length > 0 && !declared.some(([, uri]) => uri === namespace))
  ) {
    throw invalid(`The document must be one empty element sendData, of the namespace ${namespace}.`);
  }
  const { CommunicationRelationId: _id, ServiceId: _service, ...types } = profile.methods.Transfer!.inputs;
  const own = Object.entries(root.attributes).filter(([name]) => !/^xmlns$|:/.test(name));
  return Object.fromEntries(
    own.map(([name, text = ""]) => {
      if (!Object.hasOwn(types, name)) throw invalid(`sendData has no attribute ${name.slice(0, 40)}.`);
      return [name, /^(Byte|UInt\d+)$/.test(types[name]!) && /^\s*\+?\d+\s*$/.test(text) ? Number(text) : text];
    }),
  );
}

export async function withReceiveData(profile: FdiProfile, result: FdiResult): Promise<FdiResult> {
  if (result.ServiceError !== 0) return result;
  const outputs = Object.keys(profile.methods.Transfer!.outputs).map(
    (name) => [name, String(result[name]).toUpperCase()] as const,
  );
  return { ...result, receiveData: await document(profile, element("receiveData", Object.fromEntries(outputs))) };
}
