import { failureOf, FieldframeError, hasCode, ProtocolId } from "../../frame/sdk";
import type {
  ChannelScan,
  CommunicationChannel,
  ConnectRequest,
  ConnectResponse,
  DtmContext,
  Identification,
} from "../../frame/sdk";
import type { ScanObserver, ScanRange, TransactionRequest } from "../../frame/sdk";
import { fromHex, NO_BYTES, toHex } from "../../src/base/bytes";
import { ignore } from "../../src/base/errors";
import { Mutex, Semaphore } from "../../src/base/mutex";
import { Command, decodeIdentity, isReadCommand, longAddress } from "../../src/hart/commands";
import { FrameType, LONG_FRAME_OVERHEAD, PRIMARY_MASTER } from "../../src/hart/frame";
import { TUNNEL_HEADER_LENGTH } from "../../src/hart/tunnel";
import { HART, identifyHart } from "../common/hart";
import { briefLinks } from "../common/link";
import { requireFits, through } from "../common/nested";
import type { RecordPort } from "../common/parameters/port";
import { requireProtocol, scanRange, whole } from "../common/requests";
import { QueuedChannel, type Prepared, type Queued } from "../common/queued-channel";
import { exchange, type Answer, type Loop } from "./loop";
import { hartAddress, type GatewaySettings, type HartModules } from "./modules";

interface Connection extends Queued {
  loop: Loop;
  address: Uint8Array;
  maxLenDataUnit: number;
}

const SLOTS = { from: 0, to: 64, max: 254 };
/** A 4 to 20 mA loop has its one device at polling address 0. */
const POLLING_ADDRESS = Uint8Array.of(PRIMARY_MASTER);

/** The HART channels of a remote I/O, over the DPV1 channel of its parent (IEC 62453-303-1, 6.3). */
export class HartChannel extends QueuedChannel<Connection> implements CommunicationChannel {
  private readonly lanes = new Map<string, Mutex>();
  private places: { count: number; semaphore: Semaphore } | undefined;

  constructor(
    private readonly context: DtmContext,
    private readonly port: () => RecordPort,
    private readonly modules: HartModules,
    private readonly settings: () => GatewaySettings,
  ) {
    super(context.clock);
  }

  async validateAccess(access: "read" | "write"): Promise<void> {
    await (await this.context.channel()).validateAccess(access);
  }

  async validateScan(range: ScanRange): Promise<void> {
    scanRange(range, SLOTS);
    await this.validateAccess("read");
  }

  validateSetAddress(): Promise<never> {
    return Promise.reject(
      new FieldframeError("service.unavailable", "A HART device's address is the channel to which it is wired."),
    );
  }

  setAddress(): Promise<never> {
    return this.validateSetAddress();
  }

  async connect(request: ConnectRequest): Promise<ConnectResponse> {
    const protocolId = requireProtocol(request, "HART");
    const connection = await through(this.context.node.id, this.open(request.busAddress));
    const { loop, maxLenDataUnit } = connection;
    return { ...request, protocolId, busAddress: loop.name, ...this.opened(connection), maxLenDataUnit };
  }

  /** Asks each slot for its directory, and each HART channel for its device. All loops are asked at once. */
  async scan(range: ScanRange, observer: ScanObserver): Promise<ChannelScan> {
    await this.validateScan(range);
    const { from, to } = scanRange(range, SLOTS);
    const stations: Identification[] = [];
    const result = (resultState: ChannelScan["resultState"], notes: string[] = []): ChannelScan => {
      return {
        protocol: HART,
        protocolId: ProtocolId.HART,
        resultState,
        from,
        to,
        stations: [...stations],
        masters: [],
        notes,
      };
    };
    const addresses: string[] = [];
    for (let slot = from; slot <= to; slot++) {
      observer.signal.throwIfAborted();
      (await through(this.context.node.id, this.modules.at(slot)))?.requestIndices.forEach((_, channel) =>
        addresses.push(`${slot}.${channel}`),
      );
    }
    let asked = 0;
    await Promise.all(
      addresses.map(async (address) => {
        const found = await briefLinks(this, address)(ProtocolId.HART, identifyHart).catch((error: unknown) =>
          // With an errorCode, the module itself has found the loop silent.
          hasCode(error, "station.silent") && "errorCode" in error.details
            ? undefined
            : { address, error: failureOf(error) },
        );
        if (found) stations.push(found);
        observer.progress((99 * ++asked) / addresses.length, result("provisional"));
      }),
    );
    const nothing =
      addresses.length === 0
        ? `No module in slots ${from} to ${to} has a HART directory. The setting modules names those that have none.`
        : `No device answered on the HART channels ${addresses.join(", ")}.`;
    return result("final", stations.length === 0 ? [nothing] : []);
  }

  private async open(busAddress: unknown): Promise<Connection> {
    const { slot, channel } = hartAddress(busAddress, "busAddress");
    const module = await this.modules.at(slot);
    const requestIndex = module?.requestIndices[channel];
    if (!module || requestIndex === undefined) {
      const has = module
        ? `has ${module.requestIndices.length} HART channels, counted from 0`
        : "has no HART directory, and is not in the setting modules";
      throw new FieldframeError("channel.notFound", `Slot ${slot} of "${this.context.node.id}" ${has}.`);
    }
    const loop = {
      name: `${slot}.${channel}`,
      slot,
      requestIndex,
      responseIndex: requestIndex + module.responseOffset,
    };
    const features =
      module.featureIndex === undefined ? undefined : await this.port().read(slot, module.featureIndex).catch(ignore);
    const record = await this.port().maxLength();
    const maxLenDataUnit = Math.max(
      0,
      Math.min(record - TUNNEL_HEADER_LENGTH - LONG_FRAME_OVERHEAD, features?.[2] || Infinity),
    );
    // A channel has one client.
    const lane = this.lanes.get(loop.name) ?? new Mutex();
    this.lanes.set(loop.name, lane);
    const { data } = await this.inTurn({ lane }, () => this.send(loop, POLLING_ADDRESS, Command.identity, NO_BYTES));
    return { loop, lane, address: longAddress(decodeIdentity(data)), maxLenDataUnit };
  }

  protected async prepare(connection: Connection, request: TransactionRequest): Promise<Prepared> {
    const { service } = request;
    if (service !== "DataExchange") {
      throw new FieldframeError("service.unavailable", `${service} is no HART service. Use DataExchange.`);
    }
    const command = whole(request.commandNumber, "commandNumber", 0xff);
    const data = fromHex(request.communicationData ?? "", "The data");
    requireFits(this.context.node.id, request, connection.maxLenDataUnit);
    await this.validateAccess(isReadCommand(command, data) ? "read" : "write");
    return async () => {
      // Command 0 asks whoever is on the loop, so that the connection follows a device that was exchanged.
      const whoever = command === Command.identity;
      const { data: answer, ...status } = await this.send(
        connection.loop,
        whoever ? POLLING_ADDRESS : connection.address,
        command,
        data,
      );
      if (whoever) connection.address = longAddress(decodeIdentity(answer));
      return {
        communicationData: toHex(answer),
        ...status,
      };
    };
  }

  private async send(loop: Loop, address: Uint8Array, command: number, data: Uint8Array): Promise<Answer> {
    const count = this.settings().parallel ?? Infinity;
    if (this.places?.count !== count) this.places = { count, semaphore: new Semaphore(count) };
    const leave = await this.places.semaphore.take();
    return through(
      this.context.node.id,
      exchange(this.port(), this.context.clock, loop, { type: FrameType.request, address, command, data }).finally(
        leave,
      ),
    );
  }
}
