import type { Identification } from "../../../frame/sdk";
import { Reader } from "../../../src/base/bytes";
import { visibleString } from "../../../src/base/text";
import { hostText } from "../../../src/hse/addresses";
import type { Block } from "../../../src/hse/blocks/directory";
import { rowsOf } from "../../../src/hse/blocks/parameters";
import { unlessRefused, type Vfd } from "../../../src/hse/host/vfd";
import { Duplicate } from "../../../src/hse/wire/sm";
import type { Found } from "./host";

/** What system management tells. */
export function smIdentification({ address, target, identity }: Found): Identification {
  const { deviceId, pdTag, duplicateState } = identity;
  const duplicates = [
    ...(duplicateState & Duplicate.pdTag ? ["tag" as const] : []),
    ...(duplicateState & Duplicate.deviceIndex ? ["deviceIndex" as const] : []),
  ];
  return {
    address: hostText(address),
    kind: "HSE",
    ip: target.sm.ip,
    tag: visibleString(pdTag),
    hseDeviceId: visibleString(deviceId),
    serialNumber: visibleString(deviceId),
    duplicates: duplicates.length > 0 ? duplicates : undefined,
  };
}

/** What a VFD and its resource block tell. That is the directory's first block, whatever its profile. */
export async function vfdIdentification(vfd: Vfd, blocks: Block[]): Promise<Partial<Identification>> {
  const number = async (name: string): Promise<number | undefined> => {
    const relative = rowsOf("Resource").findIndex(([each]) => each === name);
    const bytes =
      relative < blocks[0]!.parameterCount ? await vfd.readIfPresent(blocks[0]!.index + relative) : undefined;
    const reader = bytes && new Reader(bytes, name);
    return bytes?.length === 4
      ? reader!.u32()
      : bytes?.length === 2
        ? reader!.u16()
        : bytes?.length === 1
          ? reader!.u8()
          : undefined;
  };
  const named = await vfd.identify().catch(unlessRefused);
  return {
    manufacturerId: await number("MANUFAC_ID"),
    deviceTypeCode: await number("DEV_TYPE"),
    deviceRevision: await number("DEV_REV"),
    itkVersion: await number("ITK_VER"),
    typeOfStation: named && `${named.vendor} ${named.model}`.trim(),
    orderId: named?.model,
    softwareRevision: named?.revision,
    blocks,
  };
}
