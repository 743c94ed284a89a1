import { randomInt } from "node:crypto";
import { concat, NO_BYTES } from "../../base/bytes";
import { MS, sleep } from "../../base/clock";
import { decodeMessages, encodeMessage, MessageType, Service, type Message } from "../wire/message";
import {
  decodeIdentity,
  decodeSelectors,
  encodeAssignment,
  encodeTagQuery,
  type Assignment,
  type SmIdentity,
} from "../wire/sm";
import { Calls, counted, ONCE_US, REPEATED_US, type Call, type HostTools } from "./calls";
import { anyLike, type Endpoint } from "./network";

/** A query that finds nothing gets no reply, so it is not waited for long. */
const QUERY_US = [200 * MS, 400 * MS];
const GROUP_US = [300 * MS, 400 * MS];

/** System management, which needs no session. Each request has a socket of its own. */
export class Management {
  constructor(private readonly tools: HostTools) {}

  async identify(to: Endpoint): Promise<SmIdentity> {
    const { body } = await this.call(to, {
      service: Service.smIdentify,
      body: NO_BYTES,
      what: "SM Identify",
      waitsUs: REPEATED_US,
    });
    return decodeIdentity(body);
  }

  /** Asks the whole group, twice. */
  async identifyAll(via: string | undefined, onFound: (ip: string, identity: SmIdentity) => void): Promise<void> {
    const { network, clock, conventions } = this.tools;
    const request = {
      service: Service.smIdentify,
      type: MessageType.request,
      address: conventions.smSelector,
      body: NO_BYTES,
      invokeId: randomInt(2 ** 31),
    };
    const socket = await network.bind({ ip: anyLike(conventions.group), port: 0, interface: via }, (data, { ip }) =>
      counted(
        this.tools,
        () => decodeMessages(data),
        ({ service, type, invokeId, address, body }) => {
          const ours =
            service === request.service &&
            type === MessageType.response &&
            invokeId === request.invokeId &&
            address >>> 16 === 0;
          if (ours) onFound(ip, decodeIdentity(body));
          return ours;
        },
      ),
    );
    for (const waitUs of GROUP_US) {
      socket.send(encodeMessage(request), { ip: conventions.group, port: conventions.smPort });
      await sleep(clock, waitUs);
    }
    socket.close();
  }

  async findSelectors(to: Endpoint, type: number, element: number, { pdTag }: SmIdentity): Promise<number[]> {
    const body = encodeTagQuery(type, element, pdTag);
    return decodeSelectors(
      (await this.call(to, { service: Service.findTagQuery, body, what: "Find Tag", waitsUs: QUERY_US })).body,
    );
  }

  async setAssignment(to: Endpoint, assignment: Assignment): Promise<void> {
    await this.call(to, {
      service: Service.setAssignment,
      body: encodeAssignment(assignment),
      what: "Set Assignment Info",
      waitsUs: ONCE_US,
    });
  }

  async clearAssignment(to: Endpoint, { deviceId, pdTag }: Assignment): Promise<void> {
    await this.call(to, {
      service: Service.clearAssignment,
      body: concat(deviceId, pdTag),
      what: "Clear Assignment Info",
      waitsUs: ONCE_US,
    });
  }

  private async call(to: Endpoint, call: Omit<Call, "address">): Promise<Message> {
    const { tools } = this;
    const calls = new Calls(tools, to.ip, randomInt(2 ** 31));
    const socket = await tools.network.bind({ ip: anyLike(to.ip), port: 0 }, (data, from) =>
      counted(
        tools,
        () => decodeMessages(data),
        (message) => from.ip === to.ip && calls.onMessage(message),
      ),
    );
    return calls
      .call({ ...call, address: tools.conventions.smSelector }, (bytes) => socket.send(bytes, to))
      .finally(() => socket.close());
  }
}
