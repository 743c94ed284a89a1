import { randomInt } from "node:crypto";
import { NO_BYTES, toHex } from "../../base/bytes";
import { MS, SECOND, Timer, type Clock } from "../../base/clock";
import { asFieldframeError, FieldframeError } from "../../base/errors";
import type { Network } from "../net/network";
import { decodeEthernet, encodeEthernet, EtherType } from "../net/packets";
import { deviceOf, refusalsIn, setBlocks, type DcpChange, type DcpDevice } from "./blocks";
import {
  decodeDcp,
  encodeDcp,
  FrameId,
  IDENTIFY_MAC,
  Option,
  ServiceId,
  ServiceType,
  type DcpBlock,
  type DcpPdu,
} from "./pdu";

/** Devices spread their replies over so many times 10 ms. */
export const USUAL_DELAY_FACTOR = 20;
/** What a device may take on top of that. */
const ALLOWANCE_US = 400 * MS;
/** For a second device of the same name. */
const TWIN_US = 100 * MS;
const GET_SET_US = SECOND;
const GET_SET_TRIES = 4;
const GET_OPTIONS = [Option.name, Option.ip, Option.deviceId, Option.typeOfStation, Option.role, Option.instance];

type Listener = (source: string, pdu: DcpPdu) => void;

export class DcpClient {
  private readonly listeners = new Map<number, Listener>();
  /** Another tool on the same interface has the same MAC address. */
  private xid = randomInt(2 ** 31);
  private mac = "";

  constructor(
    private readonly network: Network,
    private readonly clock: Clock,
  ) {}

  /** False if it is no answer to a request of ours. Throws if it is damaged. */
  onFrame(frame: Uint8Array): boolean {
    const { destination, source, etherType, payload } = decodeEthernet(frame);
    const pdu = etherType === EtherType.profinet && destination === this.mac ? decodeDcp(payload) : undefined;
    const listener = pdu && pdu.serviceType !== ServiceType.request ? this.listeners.get(pdu.xid) : undefined;
    listener?.(source, pdu!);
    return listener !== undefined;
  }

  /** All devices, or those of one name. The request goes out twice, to make up for a lost frame. */
  identify(name: string | undefined, factor: number, onFound?: (device: DcpDevice) => void): Promise<DcpDevice[]> {
    const found = new Map<string, DcpDevice>();
    const block =
      name === undefined
        ? { option: Option.all, data: NO_BYTES }
        : { option: Option.name, data: Buffer.from(name, "latin1") };
    const request = {
      frameId: FrameId.identifyRequest,
      serviceId: ServiceId.identify,
      responseDelayFactor: factor,
      blocks: [block],
    };
    const spreadUs = factor * 10 * MS;
    const waitsUs = [
      name === undefined ? spreadUs + 50 * MS : ALLOWANCE_US,
      Math.max(spreadUs + 200 * MS, ALLOWANCE_US),
    ];
    return this.exchange(IDENTIFY_MAC, request, waitsUs, (source, { serviceType, blocks }) => {
      const device = deviceOf(source, blocks);
      const other = name !== undefined && device.name.toLowerCase() !== name.toLowerCase();
      if (found.has(source) || serviceType !== ServiceType.success || other) return undefined;
      found.set(source, device);
      onFound?.(device);
      return name === undefined || found.size > 1 ? undefined : TWIN_US;
    }).then(() => [...found.values()]);
  }

  async get(mac: string): Promise<DcpDevice> {
    const { blocks } = await this.ask(
      mac,
      ServiceId.get,
      GET_OPTIONS.map((option) => ({ option, data: NO_BYTES })),
      GET_SET_TRIES,
    );
    return deviceOf(mac, blocks);
  }

  /** A name, an address or a signal comes to the same if it arrives twice. A reset is sent once. */
  async set(mac: string, change: DcpChange): Promise<void> {
    const { serviceType, blocks } = await this.ask(
      mac,
      ServiceId.set,
      setBlocks(change),
      change.reset ? 1 : GET_SET_TRIES,
    );
    if (serviceType !== ServiceType.success)
      throw new FieldframeError("station.refused", `${mac} does not support DCP Set.`);
    const refusals = refusalsIn(blocks);
    if (refusals.length === 0) return;
    const partly =
      refusals.length === 1 && change.name !== undefined && change.ip ? " It may have taken the other." : "";
    const words = refusals
      .map(({ what, reason, blockError }) => `${what}, since ${reason} (BlockError ${blockError})`)
      .join(", and ");
    throw new FieldframeError("station.refused", `${mac} refused ${words}.${partly}`, {
      errorCode: toHex(Uint8Array.of(refusals[0]!.blockError)),
    });
  }

  private async ask(mac: string, serviceId: number, blocks: DcpBlock[], tries: number): Promise<DcpPdu> {
    let response: DcpPdu | undefined;
    const waitsUs = Array<number>(tries).fill((GET_SET_US * GET_SET_TRIES) / tries);
    await this.exchange(
      mac,
      { frameId: FrameId.getSet, serviceId, responseDelayFactor: 0, blocks },
      waitsUs,
      (source, pdu) => {
        if (source !== mac || pdu.serviceId !== serviceId) return undefined;
        response ??= pdu;
        return 0;
      },
    );
    if (response) return response;
    throw new FieldframeError("station.silent", `${mac} did not answer DCP. Check its power and cable.`, {
      address: mac,
    });
  }

  /** Sends before each wait. `onReply` may end it, after so many microseconds more. */
  private async exchange(
    destination: string,
    request: Omit<DcpPdu, "xid" | "serviceType">,
    waitsUs: number[],
    onReply: (source: string, pdu: DcpPdu) => number | undefined,
  ): Promise<void> {
    const source = (this.mac = (await this.network.ready()).mac);
    const xid = (this.xid = (this.xid + 1) >>> 0);
    const payload = encodeDcp({ ...request, xid, serviceType: ServiceType.request });
    const timer = new Timer(this.clock);
    await new Promise<void>((resolve, reject) => {
      this.listeners.set(xid, (from, pdu) => {
        const leftUs = onReply(from, pdu);
        if (leftUs !== undefined) timer.start(leftUs, resolve);
      });
      const send = ([waitUs, ...rest]: number[]): void => {
        try {
          if (waitUs !== undefined)
            this.network.sendFrame(encodeEthernet({ destination, source, etherType: EtherType.profinet, payload }));
          if (waitUs === undefined) resolve();
          else timer.start(waitUs, () => send(rest));
        } catch (error) {
          reject(asFieldframeError(error));
        }
      };
      send(waitsUs);
    }).finally(() => this.listeners.delete(xid));
  }
}
