import { fromHex } from "../../../src/base/bytes";
import { ignore } from "../../../src/base/errors";
import type { CommunicationChannel, ConnectRequest, ConnectResponse } from "../index";
import type { TransactionRequest, TransactionResponse } from "../index";

/** One open connection of a channel. */
export class DeviceConnection {
  /** The last answer was the bus's own, about a device that it does not hear. */
  unheard = false;

  private constructor(
    private readonly channel: CommunicationChannel,
    readonly response: ConnectResponse,
  ) {}

  static async open(channel: CommunicationChannel, request: ConnectRequest): Promise<DeviceConnection> {
    return new DeviceConnection(channel, await channel.connect(request));
  }

  async transact(request: TransactionRequest): Promise<TransactionResponse> {
    const response = await this.channel.transact(this.response.communicationReference, request);
    this.unheard = response.stale ?? response.station?.state === "absent";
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
