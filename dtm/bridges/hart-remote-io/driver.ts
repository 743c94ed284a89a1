import {
  failureOf,
  FieldframeError,
  hasCode,
  ProtocolId,
  requireFits,
  requireProtocol,
  whole,
} from "../../../frame/sdk";
import type {
  BusDriver,
  ChannelScan,
  CommunicationChannel,
  ConnectRequest,
  DriverConnection,
  DtmContext,
} from "../../../frame/sdk";
import type {
  Identification,
  Results,
  ScanObserver,
  ScanRange,
  Transaction,
  TransactionRequest,
} from "../../../frame/sdk";
import { briefConnections } from "../../../frame/sdk/toolkit/device-connection";
import type { RecordPort } from "../../../frame/sdk/toolkit/record-port";
import { fromHex, NO_BYTES, toHex } from "../../../src/base/bytes";
import { ignore } from "../../../src/base/errors";
import { Semaphore } from "../../../src/base/mutex";
import { Command, decodeIdentity, isReadCommand, longAddress } from "../../../src/hart/commands";
import { FrameType, LONG_FRAME_OVERHEAD, PRIMARY_MASTER } from "../../../src/hart/frame";
import { TUNNEL_HEADER_LENGTH } from "../../../src/hart/tunnel";
import { HART, identifyHart } from "../../hart/identify";
import { scanRange } from "../../profibus/scan-range";
import { exchange, type Answer, type Loop } from "./loop";
import { hartAddress, type GatewaySettings, type HartModules } from "./modules";

interface Connection {
  loop: Loop;
  /** The long address of the device that the client last heard of. No other device takes a command to it. */
  address: Uint8Array;
  maxLenDataUnit: number;
}

const SLOTS = { from: 0, to: 64, max: 254 };
/** A 4 to 20 mA loop has its one device at polling address 0. */
const POLLING_ADDRESS = Uint8Array.of(PRIMARY_MASTER);

/** The HART channels of a remote I/O, over the DPV1 channel of its parent (IEC 62453-303-1, 6.3). */
export class HartDriver implements BusDriver {
  private places: { count: number; semaphore: Semaphore } | undefined;

  constructor(
    private readonly context: DtmContext,
    private readonly port: () => RecordPort,
    private readonly modules: HartModules,
    private readonly settings: () => GatewaySettings,
  ) {}

  async connect(request: ConnectRequest): Promise<DriverConnection> {
    const protocolId = requireProtocol(request, "HART");
    const connection = await this.open(request.busAddress);
    const { loop, maxLenDataUnit } = connection;
    return {
      response: { protocolId, busAddress: loop.name, maxLenDataUnit },
      get session() {
        return toHex(connection.address);
      },
      prepare: (transaction) => this.prepare(connection, transaction),
    };
  }

  validateScan(range: ScanRange): void {
    scanRange(range, SLOTS);
  }

  stageAddress(): never {
    throw new FieldframeError("service.unavailable", "A HART device's address is the channel to which it is wired.");
  }

  /** Asks each slot for its directory, and each HART channel for its device. All loops are asked at once. */
  async scan(range: ScanRange, observer: ScanObserver, channel: CommunicationChannel): Promise<ChannelScan> {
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
      (await this.modules.at(slot))?.requestIndices.forEach((_, number) => addresses.push(`${slot}.${number}`));
    }
    let asked = 0;
    await Promise.all(
      addresses.map(async (address) => {
        const found = await briefConnections(channel, address)(ProtocolId.HART, identifyHart).catch((error: unknown) =>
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
    const { data } = await this.context
      .lane(loop.name)
      .run(() => this.send(loop, POLLING_ADDRESS, Command.identity, NO_BYTES));
    return { loop, address: longAddress(decodeIdentity(data)), maxLenDataUnit };
  }

  private async prepare(connection: Connection, request: TransactionRequest): Promise<Transaction> {
    const { service } = request;
    if (service !== "DataExchange") {
      throw new FieldframeError("service.unavailable", `${service} is no HART service. Use DataExchange.`);
    }
    const command = whole(request.commandNumber, "commandNumber", 0xff);
    const data = fromHex(request.communicationData ?? "", "The data");
    requireFits(this.context.node.id, request, connection.maxLenDataUnit);
    const reads = isReadCommand(command, data);
    await (await this.context.channel()).validateAccess(reads ? "read" : "write");
    const send = async (): Promise<Results> => {
      // Command 0 asks whoever is on the loop, so that the connection follows a device that was exchanged.
      const whoever = command === Command.identity;
      const { data: answer, ...status } = await this.send(
        connection.loop,
        whoever ? POLLING_ADDRESS : connection.address,
        command,
        data,
      );
      if (whoever) connection.address = longAddress(decodeIdentity(answer));
      return { communicationData: toHex(answer), ...status };
    };
    return reads ? { effect: "read", send } : { stage: () => ({ session: toHex(connection.address), send }) };
  }

  private async send(loop: Loop, address: Uint8Array, command: number, data: Uint8Array): Promise<Answer> {
    const count = this.settings().parallel ?? Infinity;
    if (this.places?.count !== count) this.places = { count, semaphore: new Semaphore(count) };
    const leave = await this.places.semaphore.take();
    const frame = { type: FrameType.request, address, command, data };
    return exchange(this.port(), this.context.clock, loop, frame).finally(leave);
  }
}
