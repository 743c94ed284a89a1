import { randomUUID } from "node:crypto";
import type {
  ConnectRequest,
  ConnectResponse,
  Sequence,
  SetAddressRequest,
  SetAddressResponse,
  TransactionRequest,
  TransactionResponse,
} from "../../schemas/communication";
import type { ChannelScan, ScanRange } from "../../schemas/identification";
import { FieldframeError, ignore } from "../../src/base/errors";
import { scope, within } from "../channel/scope";
import { uncheckedSession } from "../channel/sessions";
import type { CommunicationChannel, ScanObserver } from "../sdk/channel";

/** A bus on its edge, during one session. The edge's connections last no longer. */
export interface Attached {
  readonly ended: boolean;
  channel<T>(method: keyof CommunicationChannel, args: unknown[], observer?: ScanObserver): Promise<T>;
}

interface Connection {
  request: ConnectRequest;
  attached: Attached;
  reference: Promise<string>;
  /** The connection was made anew, and its client has not been told. */
  renewed?: boolean;
}

/** The channel of a bus on an edge. As on a local line that has restarted, a connection is made anew when it is next used. */
export class RemoteChannel implements CommunicationChannel {
  private readonly connections = new Map<string, Connection>();

  constructor(private readonly attached: () => Promise<Attached>) {}

  validateAccess(access: "read" | "write"): Promise<void> {
    return this.call("validateAccess", access);
  }

  validateScan(range: ScanRange): Promise<void> {
    return this.call("validateScan", range);
  }

  validateSetAddress(request: SetAddressRequest): Promise<void> {
    return this.call("validateSetAddress", request);
  }

  setAddress(request: SetAddressRequest): Promise<SetAddressResponse> {
    return this.call("setAddress", request);
  }

  async scan(range: ScanRange, observer: ScanObserver): Promise<ChannelScan> {
    return (await this.attached()).channel("scan", [range], observer);
  }

  async connect(request: ConnectRequest): Promise<ConnectResponse> {
    const attached = await this.attached();
    const response = await attached.channel<ConnectResponse>("connect", [request]);
    const communicationReference = randomUUID();
    // The connection stays with the one of several redundant addresses that has answered.
    const again = { ...request, busAddress: response.busAddress, redundantAddresses: undefined };
    this.connections.set(communicationReference, {
      request: again,
      attached,
      reference: Promise.resolve(response.communicationReference),
    });
    return { ...response, communicationReference };
  }

  async transact(communicationReference: string, request: TransactionRequest): Promise<TransactionResponse> {
    return {
      ...(await this.through<TransactionResponse>(communicationReference, "transact", request)),
      communicationReference,
    };
  }

  async sequence(communicationReference: string, sequence: Sequence): Promise<TransactionResponse[]> {
    const responses = await this.through<TransactionResponse[]>(communicationReference, "sequence", sequence);
    return responses.map((response) => ({ ...response, communicationReference }));
  }

  disconnect(communicationReference: string): Promise<void> {
    return this.leave(communicationReference, "disconnect");
  }

  abort(communicationReference: string): Promise<void> {
    return this.leave(communicationReference, "abort");
  }

  private async call<T>(method: keyof CommunicationChannel, argument: unknown): Promise<T> {
    return (await this.attached()).channel(method, [argument]);
  }

  private connection(communicationReference: string): Connection {
    const connection = this.connections.get(communicationReference);
    if (connection) return connection;
    throw new FieldframeError("connection.notFound", "The connection has ended. Connect again.", { sent: false });
  }

  private async through<T>(
    communicationReference: string,
    method: "transact" | "sequence",
    argument: unknown,
  ): Promise<T> {
    const connection = this.connection(communicationReference);
    const former = connection.attached;
    if (former.ended) {
      const attached = await this.attached();
      if (connection.attached === former) {
        connection.attached = attached;
        connection.renewed = true;
        connection.reference = attached
          .channel<ConnectResponse>("connect", [connection.request])
          .then((response) => response.communicationReference);
        connection.reference.catch(() => (connection.attached = former));
      }
    }
    const { attached, reference } = connection;
    const call = async (): Promise<T> => attached.channel(method, [await reference, argument]);
    if (!connection.renewed || scope().sessions !== "own") return call();
    // The edge takes the new connection for the client's own, which it is not until one write has been refused.
    return within({ sessions: [] }, call).catch((error: unknown) => {
      connection.renewed = uncheckedSession(error) === undefined;
      throw error;
    });
  }

  private async leave(communicationReference: string, method: "disconnect" | "abort"): Promise<void> {
    const { attached, reference } = this.connection(communicationReference);
    this.connections.delete(communicationReference);
    await reference.then((remote) => attached.channel(method, [remote])).catch(ignore);
  }
}
