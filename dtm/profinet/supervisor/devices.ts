import { FieldframeError, hasCode, type Addressing, type Identification } from "../../../frame/sdk";
import { asMac } from "../../../src/profinet/addresses";
import type { DcpDevice } from "../../../src/profinet/dcp/blocks";
import type { SupervisorApi } from "../../../src/profinet/supervisor/api";

const ROLES = ["device", "controller", "multidevice", "supervisor"] as const;

export const addressing: Addressing = {
  nodeOf(station, nodes) {
    const named = nodes.find(
      ({ address }) => address !== undefined && [station.address, station.mac].includes(address),
    );
    if (named) return { node: named };
    // A device that has lost its name, or shares it, is still known by its MAC address.
    const node = nodes.find(({ mac }) => mac !== undefined && mac === station.mac);
    return node && { node, expectedAddress: node.address === station.name ? undefined : node.address };
  },
  // A node that is asked for nothing else puts its own name back.
  requestFor: ({ address, mac }, request) => ({
    ...request,
    newAddress: request.newAddress ?? (request.ip === undefined ? address : undefined),
    mac: request.mac ?? mac,
  }),
};

/** The one device that has this name or MAC address. */
export async function locate(api: SupervisorApi, address: string): Promise<DcpDevice> {
  if (asMac(address)) return api.get(address);
  const [device, ...twins] = await api.identify(address, 1);
  if (!device) {
    const message = `No device answers to the name "${address}". Check its power and cable; a scan shows one that has lost its name.`;
    throw new FieldframeError("station.silent", message, { address, sent: false });
  }
  if (twins.length === 0) return device;
  const macs = [device, ...twins].map(({ mac }) => mac).join(" and ");
  throw new FieldframeError("station.ambiguous", `${macs} have the name "${address}". Rename one, by its MAC address.`);
}

export function locateOr(api: SupervisorApi, address: string, mac: string | undefined): Promise<DcpDevice> {
  return locate(api, address).catch((error: unknown) => {
    if (mac === undefined || !hasCode(error, "station.silent")) throw error;
    return api.get(mac);
  });
}

export function identificationOf(device: DcpDevice): Identification {
  const { mac, name, ip, vendorId, deviceId, typeOfStation, role = 0 } = device;
  const roles = ROLES.filter((_, bit) => (role >> bit) & 1);
  const network = { mac, name, ip: ip.address, mask: ip.mask, gateway: ip.gateway };
  return {
    address: name || mac,
    kind: "PROFINET",
    ...network,
    vendorId,
    deviceId,
    typeOfStation,
    roles,
    duplicates: device.ipConflict ? ["ip"] : undefined,
  };
}
