import { concat, Reader, u16 } from "../../src/base/bytes";
import { MS } from "../../src/base/clock";
import { ipFault, macBytes, nameFault, NO_IP, type IpSuite } from "../../src/profinet/addresses";
import { ipSuiteBytes, ipSuiteIn, RESET_MODES } from "../../src/profinet/dcp/blocks";
import { FrameId, Option, ServiceId, ServiceType, type DcpBlock, type DcpPdu } from "../../src/profinet/dcp/pdu";

export interface Addresses {
  name: string;
  ip: IpSuite;
}

export interface DcpHost {
  mac: string;
  typeOfStation: string;
  vendorId: number;
  deviceId: number;
  controlled: boolean;
  resetApplication(): void;
}

export const FROM_FACTORY: Addresses = { name: "", ip: { address: NO_IP, mask: NO_IP, gateway: NO_IP } };

const BlockError = { none: 0, suboption: 2, notSet: 3, inOperation: 6 } as const;
const IDENTIFY_OPTIONS = [Option.typeOfStation, Option.name, Option.deviceId, Option.role, Option.instance, Option.ip];

/** A device's name and address, and the DCP services on them. */
export class DcpServer {
  /** How often it was asked to flash. */
  signals = 0;
  current: Addresses;

  constructor(
    private readonly host: DcpHost,
    private stored: Addresses,
  ) {
    this.current = stored;
  }

  restart(): void {
    this.current = this.stored;
  }

  respond(request: DcpPdu): { pdu: DcpPdu; delayUs: number } | undefined {
    const { serviceId, serviceType, responseDelayFactor: factor, blocks } = request;
    const reply = (
      answer: DcpBlock[],
      frameId: number = FrameId.getSet,
      delayUs = 0,
    ): { pdu: DcpPdu; delayUs: number } => ({
      pdu: { ...request, frameId, serviceType: ServiceType.success, responseDelayFactor: 0, blocks: answer },
      delayUs,
    });
    if (serviceType !== ServiceType.request) return undefined;
    if (serviceId === ServiceId.get) return reply(blocks.map(({ option }) => this.get(option)));
    if (serviceId === ServiceId.set) return reply(blocks.map((block) => verdict(block.option, this.set(block))));
    const meant = ({ option, data }: DcpBlock): boolean =>
      option === Option.all || (option === Option.name && Buffer.from(data).toString("latin1") === this.current.name);
    if (serviceId !== ServiceId.identify || !blocks.every(meant)) return undefined;
    const spread = factor > 0 && factor <= 6400 ? Buffer.from(macBytes(this.host.mac)).readUInt16BE(4) % factor : 0;
    return reply(
      IDENTIFY_OPTIONS.map((option) => this.get(option)),
      FrameId.identifyResponse,
      spread * 10 * MS,
    );
  }

  private get(option: number): DcpBlock {
    const { mac, typeOfStation, vendorId, deviceId } = this.host;
    const { name, ip } = this.current;
    const values: Partial<Record<number, Uint8Array | number[]>> = {
      [Option.mac]: macBytes(mac),
      [Option.ip]: ipSuiteBytes(ip),
      [Option.typeOfStation]: Buffer.from(typeOfStation, "latin1"),
      [Option.name]: Buffer.from(name, "latin1"),
      [Option.deviceId]: concat(u16(vendorId), u16(deviceId)),
      [Option.role]: [1, 0],
      [Option.instance]: u16(1),
    };
    const value = values[option];
    const info = option === Option.ip && ip.address !== NO_IP ? 1 : 0;
    return value ? { option, data: concat(u16(info), value) } : verdict(option, BlockError.suboption);
  }

  private set({ option, data }: DcpBlock): number {
    const reader = new Reader(data, "The Set block");
    const qualifier = reader.u16();
    if (option === Option.signal) this.signals++;
    if (option === Option.signal || option === Option.start || option === Option.end) return BlockError.none;
    if (option !== Option.name && option !== Option.ip && option !== Option.reset) return BlockError.suboption;
    if (this.host.controlled) return BlockError.inOperation;
    if (option === Option.reset) return this.reset(qualifier);
    const field = option === Option.name ? "name" : "ip";
    const value = option === Option.name ? Buffer.from(reader.rest()).toString("latin1") : ipSuiteIn(reader);
    if (typeof value === "string" ? value !== "" && nameFault(value) : ipFault(value)) return BlockError.notSet;
    this.current = { ...this.current, [field]: value };
    this.stored = { ...this.stored, [field]: qualifier & 1 ? value : FROM_FACTORY[field] };
    return BlockError.none;
  }

  private reset(mode: number): number {
    const { application, communication, engineering } = RESET_MODES;
    if (!(Object.values(RESET_MODES) as number[]).includes(mode)) return BlockError.suboption;
    if (mode !== communication) this.host.resetApplication();
    if (mode !== application && mode !== engineering) this.current = this.stored = FROM_FACTORY;
    return BlockError.none;
  }
}

function verdict(option: number, blockError: number): DcpBlock {
  return { option: Option.response, data: concat(u16(option), [blockError]) };
}
