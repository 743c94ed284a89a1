import { concat, Reader, u16, u32 } from "../../base/bytes";

export const IDENTIFY_MAC = "01:0e:cf:00:00:00";
export const FrameId = { hello: 0xfefc, getSet: 0xfefd, identifyRequest: 0xfefe, identifyResponse: 0xfeff } as const;
export const ServiceId = { get: 3, set: 4, identify: 5 } as const;
export const ServiceType = { request: 0, success: 1, notSupported: 5 } as const;

/** Option and suboption as one number. */
export const Option = {
  mac: 0x0101,
  ip: 0x0102,
  fullIp: 0x0103,
  typeOfStation: 0x0201,
  name: 0x0202,
  deviceId: 0x0203,
  role: 0x0204,
  instance: 0x0207,
  start: 0x0501,
  end: 0x0502,
  signal: 0x0503,
  response: 0x0504,
  reset: 0x0506,
  all: 0xffff,
} as const;

export interface DcpBlock {
  option: number;
  /** With its BlockInfo or BlockQualifier, where it has one. */
  data: Uint8Array;
}

export interface DcpPdu {
  frameId: number;
  serviceId: number;
  serviceType: number;
  xid: number;
  responseDelayFactor: number;
  blocks: DcpBlock[];
}

/** A Get request names its options, and has no blocks around them. */
function isBare({ serviceId, serviceType }: Pick<DcpPdu, "serviceId" | "serviceType">): boolean {
  return serviceId === ServiceId.get && serviceType === ServiceType.request;
}

export function encodeDcp(pdu: DcpPdu): Uint8Array {
  const body = concat(
    ...pdu.blocks.map(({ option, data }) =>
      isBare(pdu) ? u16(option) : concat(u16(option), u16(data.length), data, data.length % 2 ? [0] : []),
    ),
  );
  return concat(
    u16(pdu.frameId),
    [pdu.serviceId, pdu.serviceType],
    u32(pdu.xid),
    u16(pdu.responseDelayFactor),
    u16(body.length),
    body,
  );
}

/** Gives nothing for another PROFINET frame, such as cyclic data. */
export function decodeDcp(payload: Uint8Array): DcpPdu | undefined {
  const outer = new Reader(payload, "The DCP frame");
  const frameId = outer.u16();
  if (frameId < FrameId.hello || frameId > FrameId.identifyResponse) return undefined;
  const head = {
    frameId,
    serviceId: outer.u8(),
    serviceType: outer.u8(),
    xid: outer.u32(),
    responseDelayFactor: outer.u16(),
  };
  const reader = new Reader(outer.take(outer.u16()), "The DCP data");
  const blocks: DcpBlock[] = [];
  while (reader.remaining > 0) {
    const block = { option: reader.u16(), data: reader.take(isBare(head) ? 0 : reader.u16()) };
    if (block.data.length % 2 === 1 && reader.remaining > 0) reader.u8();
    blocks.push(block);
  }
  return { ...head, blocks };
}
