import { fromHex } from "../../../src/base/bytes";
import { ignore } from "../../../src/base/errors";
import type { CommunicationChannel, ConnectRequest, ConnectResponse } from "../index";
import type { TransactionRequest, TransactionResponse } from "../index";

/** One open connection of a channel. */
export class DeviceConnection {
  /** The last answer came from what a listener had heard of a device that it hears no longer. */
  stale = false;

  private constructor(
    private readonly channel: CommunicationChannel,
    readonly response: ConnectResponse,
  ) {}

  static async open(channel: CommunicationChannel, request: ConnectRequest): Promise<DeviceConnection> {
    return new DeviceConnection(channel, await channel.connect(request));
  }

  async transact(request: TransactionRequest): Promise<TransactionResponse> {
    const response = await this.channel.transact(this.response.communicationReference, request);
    this.stale = response.stale ?? false;
    return response;
  }

  async data(request: TransactionRequest): Promise<Uint8Array> {
    return fromHex((await this.transact(request)).communicationData ?? "");
  }

  /** Runs these with nothing else between them, and gives the data of the last. */
  async dataAfter(...transactions: TransactionRequest[]): Promise<Uint8Array> {
    const responses = await this.channel.sequence(this.response.communicationReference, { transactions });
    return fromHex(responses.at(-1)?.communicationData ?? "");
  }

  close(): Promise<void> {
    return this.channel.disconnect(this.response.communicationReference).catch(ignore);
  }
}

/** Lends a connection of one protocol to one station. */
export type WithConnection = <T>(protocolId: string, use: (connection: DeviceConnection) => Promise<T>) => Promise<T>;

/** Opens a new connection for each use. */
export function briefConnections(channel: CommunicationChannel, busAddress: number | string): WithConnection {
  return async (protocolId, use) => {
    const connection = await DeviceConnection.open(channel, { protocolId, busAddress });
    try {
      return await use(connection);
    } finally {
      await connection.close();
    }
  };
}
