import { asBuffer, concat, Reader, u16 } from "../../base/bytes";
import { ipBytes, NO_IP, type IpSuite } from "../addresses";
import { Option, type DcpBlock } from "./pdu";

/** What a device says of itself in DCP. Any block may be missing. */
export interface DcpDevice {
  mac: string;
  name: string;
  ip: IpSuite;
  /** The device has found its address in use. */
  ipConflict?: boolean;
  typeOfStation?: string;
  vendorId?: number;
  deviceId?: number;
  /** Bits: 1 device, 2 controller, 4 multidevice, 8 supervisor. */
  role?: number;
  instance?: number;
}

export const RESET_MODES = {
  application: 0x0002,
  communication: 0x0004,
  engineering: 0x0006,
  all: 0x0008,
  factory: 0x0010,
} as const;

export interface DcpChange {
  name?: string;
  ip?: IpSuite;
  /** Until the device restarts, which it then does without a name or an address. */
  temporary?: boolean;
  signal?: boolean;
  reset?: keyof typeof RESET_MODES;
}

const IP_CONFLICT = 0x80;

export function deviceOf(mac: string, blocks: readonly DcpBlock[]): DcpDevice {
  const device: DcpDevice = { mac, name: "", ip: { address: NO_IP, mask: NO_IP, gateway: NO_IP } };
  const text = (reader: Reader): string => asBuffer(reader.rest()).toString("latin1").replace(/\0+$/, "");
  for (const { option, data } of blocks) {
    if (option >> 8 > 2) continue;
    const reader = new Reader(data, "The DCP block");
    const info = reader.u16();
    if (option === Option.name) device.name = text(reader);
    else if (option === Option.typeOfStation) device.typeOfStation = text(reader).trim();
    else if (option === Option.deviceId) Object.assign(device, { vendorId: reader.u16(), deviceId: reader.u16() });
    else if (option === Option.role) device.role = reader.u8();
    else if (option === Option.instance) device.instance = reader.u16();
    else if (option === Option.ip || option === Option.fullIp) {
      device.ip = ipSuiteIn(reader);
      device.ipConflict = (info & IP_CONFLICT) !== 0 || undefined;
    }
  }
  return device;
}

export function ipSuiteIn(reader: Reader): IpSuite {
  return { address: reader.take(4).join("."), mask: reader.take(4).join("."), gateway: reader.take(4).join(".") };
}

export function ipSuiteBytes({ address, mask, gateway }: IpSuite): number[] {
  return [address, mask, gateway].flatMap(ipBytes);
}

export function setBlocks({ name, ip, temporary, signal, reset }: DcpChange): DcpBlock[] {
  const block = (option: number, qualifier: number, value: Uint8Array | number[] = []): DcpBlock => ({
    option,
    data: concat(u16(qualifier), value),
  });
  const permanent = temporary ? 0 : 1;
  const blocks = [
    ...(name === undefined ? [] : [block(Option.name, permanent, Buffer.from(name, "latin1"))]),
    ...(ip ? [block(Option.ip, permanent, ipSuiteBytes(ip))] : []),
    ...(signal ? [block(Option.signal, 0, [1, 0])] : []),
    ...(reset ? [block(Option.reset, RESET_MODES[reset])] : []),
  ];
  return blocks.length > 1 ? [block(Option.start, 0), ...blocks, block(Option.end, 0)] : blocks;
}

const BLOCK_ERRORS = [
  "the option is not supported",
  "the suboption is not supported",
  "the value was not taken",
  "it lacks the resources",
  "it has reasons of its own",
  "it is in operation",
];
const OPTION_NAMES = new Map<number, string>([
  [Option.name, "the name"],
  [Option.ip, "the IP address"],
  [Option.signal, "the signal"],
  [Option.reset, "the reset"],
]);

/** A Set's response says "success" even when a block has failed. Many devices refuse the brackets, and take what is in them. */
export function refusalsIn(blocks: readonly DcpBlock[]): { what: string; blockError: number; reason: string }[] {
  return blocks.flatMap(({ option, data: [high = 0, low = 0, blockError = 0] }) => {
    const what = OPTION_NAMES.get(high * 0x100 + low);
    if (option !== Option.response || blockError === 0 || what === undefined) return [];
    return [{ what, blockError, reason: BLOCK_ERRORS[blockError - 1] ?? `error ${blockError}` }];
  });
}
