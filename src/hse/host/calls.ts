import { MS, SECOND, Timer, type Clock } from "../../base/clock";
import { FieldframeError } from "../../base/errors";
import type { Conventions } from "../conventions";
import { fmsRefusal } from "../wire/fms";
import { encodeMessage, MessageType, Service, type Message } from "../wire/message";
import type { HseNetwork } from "./network";

export interface Counters {
  messagesHeard: number;
  /** Cut short, or malformed. */
  damagedPackets: number;
  /** Sound, and no answer to a request that is open. */
  foreignPackets: number;
}

/** What all parts of one host share. */
export interface HostTools {
  network: HseNetwork;
  clock: Clock;
  conventions: Conventions;
  counters: Counters;
}

export interface Call extends Pick<Message, "service" | "address" | "body"> {
  /** For messages. */
  what: string;
  /** The request goes out before each. */
  waitsUs: readonly number[];
}

/** For a datagram that may be repeated. */
export const REPEATED_US = [300 * MS, 700 * MS, 2 * SECOND];
/** For a stream, and for what changes a device. */
export const ONCE_US = [5 * SECOND];

/** Hands the messages of one packet to `take`, which says whether it had a use for each. */
export function counted(
  { counters }: HostTools,
  decode: () => Message[],
  take: (message: Message) => boolean,
): boolean {
  try {
    for (const message of decode()) {
      counters.messagesHeard++;
      if (!take(message)) counters.foreignPackets++;
    }
    return true;
  } catch {
    counters.damagedPackets++;
    return false;
  }
}

/** The open requests to one device, by their invoke ids. */
export class Calls {
  private readonly open = new Map<number, { service: number; settle(outcome: Message | FieldframeError): void }>();

  constructor(
    private readonly tools: HostTools,
    private readonly device: string,
    private lastId = 0,
  ) {}

  call({ what, waitsUs, ...request }: Call, transmit: (bytes: Uint8Array) => void): Promise<Message> {
    const invokeId = (this.lastId = (this.lastId + 1) >>> 0);
    const bytes = encodeMessage({ ...request, type: MessageType.request, invokeId });
    const timer = new Timer(this.tools.clock);
    return new Promise<Message | FieldframeError>((settle) => {
      this.open.set(invokeId, { service: request.service, settle });
      const send = ([waitUs, ...rest]: readonly number[]): void => {
        if (waitUs === undefined) {
          settle(new FieldframeError("station.silent", `${this.device} did not answer ${what}.`, { sent: true }));
          return;
        }
        timer.start(waitUs, () => send(rest));
        transmit(bytes);
      };
      send(waitsUs);
    }).then((outcome) => {
      timer.stop();
      this.open.delete(invokeId);
      if (outcome instanceof FieldframeError) throw outcome;
      if (outcome.type === MessageType.error) throw fmsRefusal(this.device, what, outcome.body, this.tools.conventions);
      return outcome;
    });
  }

  /** False if it answers no open request. */
  onMessage(message: Message): boolean {
    const call = this.open.get(message.invokeId ?? -1);
    const answers =
      call?.service === Service.findTagQuery
        ? message.service === Service.findTagReply
        : message.service === call?.service &&
          (message.type === MessageType.response || message.type === MessageType.error);
    if (answers) call!.settle(message);
    return answers;
  }

  failAll(error: FieldframeError): void {
    for (const call of this.open.values()) call.settle(error);
  }
}
