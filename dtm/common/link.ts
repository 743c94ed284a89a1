import type { CommunicationChannel, ConnectRequest, ConnectResponse } from "../../frame/sdk";
import type { TransactionRequest, TransactionResponse } from "../../frame/sdk";
import { fromHex } from "../../src/base/bytes";
import { ignore } from "../../src/base/errors";

/** One open connection of a channel. */
export class Link {
  private constructor(
    private readonly channel: CommunicationChannel,
    readonly connection: ConnectResponse,
  ) {}

  static async open(channel: CommunicationChannel, request: ConnectRequest): Promise<Link> {
    return new Link(channel, await channel.connect(request));
  }

  transact(request: TransactionRequest): Promise<TransactionResponse> {
    return this.channel.transact(this.connection.communicationReference, request);
  }

  async data(request: TransactionRequest): Promise<Uint8Array> {
    return fromHex((await this.transact(request)).communicationData ?? "");
  }

  /** The data of the last of these, which run with nothing else between them. */
  async dataAfter(...transactions: TransactionRequest[]): Promise<Uint8Array> {
    const responses = await this.channel.sequence(this.connection.communicationReference, { transactions });
    return fromHex(responses.at(-1)?.communicationData ?? "");
  }

  close(): Promise<void> {
    return this.channel.disconnect(this.connection.communicationReference).catch(ignore);
  }
}

/** Lends a connection of one protocol to one station. */
export type WithLink = <T>(protocolId: string, use: (link: Link) => Promise<T>) => Promise<T>;

/** A new connection for each use. */
export function briefLinks(channel: CommunicationChannel, busAddress: number | string): WithLink {
  return async (protocolId, use) => {
    const link = await Link.open(channel, { protocolId, busAddress });
    try {
      return await use(link);
    } finally {
      await link.close();
    }
  };
}
