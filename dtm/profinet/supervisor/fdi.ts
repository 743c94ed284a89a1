import { isIPv4 } from "node:net";
import { hasCode, PROFINET_METHODS, ProtocolId, serviceError } from "../../../frame/sdk";
import type { FdiArguments, FdiConnection, FdiProfile } from "../../../frame/sdk";
import { Arguments } from "../../../frame/sdk/toolkit/fdi-arguments";
import { IM0_TYPES, im0Values, paDim, PI_ATTACHMENT, recordTransfer } from "../../../frame/sdk/toolkit/fdi-records";
import { hexNumber } from "../../../src/base/bytes";
import { element } from "../../../src/base/xml-writer";
import { PA_PROFILE_ID } from "../../../src/profibus/dpv1/im";
import { asMac, ipFault, macBytes, macText, nameFault, NO_IP } from "../../../src/profinet/addresses";
import { PROFINET } from "../protocol";

const IO = { protocolType: "Profinet_IO", communicationProfile: "profinet_io", version: "2.3.0", protocol: "PROFINET" };
const STATUS_OK = "00000000";
/** A host under every mask. */
const ANY_HOST = "10.0.0.1";

/** IEC 62769-103-4. */
export const profinetFdi: FdiProfile = {
  protocol: PROFINET,
  protocolId: ProtocolId.PROFINET,
  methods: PROFINET_METHODS,
  xml: { prefix: "PI", namespace: "http://PI/2012/FDI/PROFILE/PROFINET", schema: "fdi-profinet.xsd" },
  connectionPoint: { MAC: "Byte[]", IPv4: "Byte[]", DNSNAME: "String", VALID: "Boolean" },
  identification: { VendorID: "UInt16", DeviceID: "UInt16", ...IM0_TYPES },
  components: {
    prefix: "PROFINET",
    addressing: "DNS_Name",
    variables: { MAC: "OCTET(6)", IPv4: "OCTET(4)", DNS_Name: "ASCII(240)" },
    protocols: [IO],
  },
  supportFile: { contentType: "text/xml", relationship: PI_ATTACHMENT },

  connect(args) {
    const busAddress = new Arguments(args, -4).text("DNSNAME", "a station name", isDnsName).toLowerCase();
    new Arguments(args, -5).whole("DeviceID", 0xffff);
    new Arguments(args, -6).whole("VendorID", 0xffff);
    return { protocolId: ProtocolId.PROFINET, busAddress };
  },
  verify,
  transfer: (args) =>
    recordTransfer(args, (read) => ({
      slot: read.whole("SLOT", 0x7fff),
      subslot: read.whole("SUBSLOT", 0xffff),
      index: read.whole("INDEX", 0xffff),
      api: read.whole("API", 0xffff_ffff, 0),
    })),
  transferred: ({ communicationData = "" }) => ({ REPLY: communicationData, RESPONSE_CODES: STATUS_OK }),
  refused: (errorCode) => ({ REPLY: "", RESPONSE_CODES: errorCode }),
  setAddress,
  serviceError: (method, error) =>
    method === "SetAddress" && hasCode(error, "access.forceRequired") ? -13 : undefined,

  scanned({ mac, ip, name = "", mask, gateway, vendorId = 0, deviceId = 0 }) {
    const point = {
      MAC: mac,
      IPv4: ip,
      DNSName: isDnsName(name) ? name : undefined,
      SubnetMask: mask,
      Gateway: gateway,
    };
    const ids = element("Identification", { VendorID: hexNumber(vendorId, 4), DeviceID: hexNumber(deviceId, 4) });
    return {
      element: element("ConnectionPoint", point, [ids]),
      item: { ...point, DNSName: name, Identification: { VendorID: vendorId, DeviceID: deviceId } },
    };
  },
  async device(view) {
    const { type, identification: found } = view;
    const address = String(view.address);
    const { mac = asMac(address) ?? view.mac, ip, name = asMac(address) ? "" : address } = found ?? {};
    return {
      protocolType: IO.protocolType,
      communicationProfile: IO.communicationProfile,
      connectionPointType: `ConnectionPoint_${IO.protocolType}`,
      ConnectionPoint: { MAC: mac, IPv4: ip, DNSNAME: name, VALID: name !== "" && (ip ?? NO_IP) !== NO_IP },
      Identification: {
        VendorID: found?.vendorId ?? type?.vendorId,
        DeviceID: found?.deviceId ?? type?.deviceId,
        ...im0Values(found),
      },
      paDim: found?.profileId === PA_PROFILE_ID ? await paDim(view) : undefined,
    };
  },
  // No device tells its version of the protocol.
  stationKey: ({ vendorId, deviceId, profileId, softwareRevision }) => ({
    profiles: { profinet_io: undefined },
    manufacturer: vendorId,
    model: deviceId,
    profileIds: profileId ? [profileId] : [],
    revision: softwareRevision,
  }),
  typeKey: ({ vendorId, deviceId }) => ({
    profiles: { profinet_io: IO.version },
    manufacturer: vendorId,
    model: deviceId,
  }),
};

/** DNSNameT. */
function isDnsName(name: string): boolean {
  return name.length <= 240 && name.split(".").every((label) => /^(?!-)[a-z\d-]{1,63}(?<!-)$/i.test(label));
}

async function verify({ channel, response }: FdiConnection, args: FdiArguments | undefined): Promise<string> {
  const { identification } = await channel.transact(response.communicationReference, { service: "ReadIdentity" });
  const { mac, name, ip, vendorId = 0, deviceId = 0 } = identification!;
  for (const [argument, found, value] of args
    ? ([
        ["VendorID", vendorId, -6],
        ["DeviceID", deviceId, -5],
      ] as const)
    : []) {
    if (args![argument] !== found)
      throw serviceError(value, `"${name!}" has the ${argument} ${found} (${hexNumber(found, 4)}).`, "device.mismatch");
  }
  if (ip === NO_IP)
    throw serviceError(-4, `"${name!}" has no IP address. Give it one with SetAddress.`, "station.unreachable");
  return mac!;
}

function setAddress(args: FdiArguments): ReturnType<FdiProfile["setAddress"]> {
  const check = (value: number, name: string, fault: string | undefined): void => {
    if (fault !== undefined) throw serviceError(value, `${name} is refused: ${fault}.`, "address.invalid");
  };
  const ip = (name: string, invalid: number): string =>
    new Arguments(args, invalid).address(name, 4, isIPv4, (bytes) => bytes.join("."));
  const mac = new Arguments(args, -8).address("MAC", 6, (text) => asMac(text) !== undefined, macText).toLowerCase();
  check(-8, "MAC", macBytes(mac)[0]! & 1 ? `${mac} is a group's, and no device's` : undefined);
  const address = ip("IP", -9);
  const name = new Arguments(args, -10).text("DNSNAME");
  check(-10, "DNSNAME", nameFault(name));
  const mask = ip("SubnetMask", -11);
  check(
    -11,
    "SubnetMask",
    ipFault({ address: address === NO_IP && mask === NO_IP ? NO_IP : ANY_HOST, mask, gateway: NO_IP }),
  );
  check(-9, "IP", ipFault({ address, mask, gateway: NO_IP }));
  const gateway = ip("Gateway", -12);
  check(-12, "Gateway", ipFault({ address, mask, gateway }));
  return { request: { oldAddress: mac, newAddress: name, ip: { address, mask, gateway } }, device: mac };
}
