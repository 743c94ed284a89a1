import { failureOf, type Identification } from "../../frame/sdk";
import type { DeviceConnection } from "../../frame/sdk/toolkit/device-connection";
import { toHex, Reader } from "../../src/base/bytes";
import { hasCode } from "../../src/base/errors";
import { visibleString } from "../../src/base/text";
import { Command, decodeIdentity, ResponseCode } from "../../src/hart/commands";
import { unpack } from "../../src/hart/packed";

export const HART = "hart";

export interface HartAnswer {
  data: Uint8Array;
  deviceStatus: number;
}

export async function command(
  connection: DeviceConnection,
  commandNumber: number,
  data: Uint8Array = new Uint8Array(0),
): Promise<HartAnswer> {
  const response = await connection.transact({
    service: "DataExchange",
    commandNumber,
    communicationData: toHex(data),
  });
  return { data: Buffer.from(response.communicationData ?? "", "hex"), deviceStatus: response.deviceStatus ?? 0 };
}

/** Gives nothing if the device does not have the command. */
export function ifImplemented<T>(answer: Promise<T>): Promise<T | undefined> {
  return answer.catch((error: unknown) => {
    if (hasCode(error, "station.refused") && error.details.responseCode === ResponseCode.notImplemented)
      return undefined;
    throw error;
  });
}

export async function hartIdentity(connection: DeviceConnection): Promise<Identification> {
  const identity = decodeIdentity((await command(connection, Command.identity)).data);
  return {
    address: connection.response.busAddress,
    kind: "HART",
    manufacturerId: identity.manufacturerId,
    deviceTypeCode: identity.expandedDeviceType,
    serialNumber: String(identity.deviceId),
    hardwareRevision: String(identity.hardwareRevision),
    softwareRevision: String(identity.softwareRevision),
    profileRevision: identity.hartRevision,
  };
}

/** Identifies a device, with its long tag if it has one, and else its tag. */
export async function identifyHart(connection: DeviceConnection): Promise<Identification> {
  const found = await hartIdentity(connection);
  try {
    const long = found.profileRevision! >= 6 ? await ifImplemented(command(connection, Command.longTag)) : undefined;
    const tag =
      (long && visibleString(long.data)) ||
      unpack(new Reader((await command(connection, Command.tag)).data, "The HART tag").take(6));
    return { ...found, tag };
  } catch (error) {
    return { ...found, error: failureOf(error) };
  }
}
