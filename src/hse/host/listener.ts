import { MS } from "../../base/clock";
import { USUAL_REPEAT_MS } from "../conventions";
import { decodeEvent, type EventNotification } from "../wire/fms";
import { decodeMessages, Service, type Message } from "../wire/message";
import { decodeIdentity, type SmIdentity } from "../wire/sm";
import { counted, type HostTools } from "./calls";
import { anyLike, type DatagramSocket } from "./network";

export interface GroupEvents {
  /** For a device that is new, or says something else than before. */
  onAnnunciation(ip: string, identity: SmIdentity): void;
  onEvent(ip: string, event: EventNotification): void;
}

const MAX_DEVICES = 4096;
/** A device counts as gone once so many of its annunciations have not come. */
const MISSED = 3;

/** Hears what devices send to the multicast group unasked. */
export class GroupListener {
  private readonly heard = new Map<string, { identity: SmIdentity; untilUs: number }>();
  private readonly sockets: DatagramSocket[] = [];

  constructor(
    private readonly tools: HostTools,
    private readonly events: GroupEvents,
  ) {}

  async open(via: string | undefined): Promise<void> {
    const { tools } = this;
    const { group, annunciationPort, alertPort } = tools.conventions;
    try {
      for (const port of new Set([annunciationPort, alertPort])) {
        const socket = await tools.network.bind({ ip: anyLike(group), port, group, interface: via }, (data, { ip }) =>
          counted(
            tools,
            () => decodeMessages(data),
            (message) => this.take(ip, message),
          ),
        );
        this.sockets.push(socket);
      }
    } catch (error) {
      this.close();
      throw error;
    }
  }

  present(): [ip: string, identity: SmIdentity][] {
    for (const [ip, { untilUs }] of this.heard) if (untilUs < this.tools.clock.nowUs()) this.heard.delete(ip);
    return [...this.heard].map(([ip, { identity }]) => [ip, identity]);
  }

  close(): void {
    for (const socket of this.sockets.splice(0)) socket.close();
  }

  /** One with a link id is about an H1 device behind a linking device. */
  private take(ip: string, { service, address, body }: Message): boolean {
    if (address >>> 16 !== 0) return false;
    if (service === Service.eventNotification) this.events.onEvent(ip, decodeEvent(body));
    if (service !== Service.annunciation) return service === Service.eventNotification;
    const identity = decodeIdentity(Uint8Array.from(body));
    const before = this.heard.get(ip);
    if (!before && this.heard.size >= MAX_DEVICES && this.present().length >= MAX_DEVICES) return false;
    const nowUs = this.tools.clock.nowUs();
    this.heard.set(ip, { identity, untilUs: nowUs + MISSED * (identity.repeatMs || USUAL_REPEAT_MS) * MS });
    if (!before || before.untilUs < nowUs || JSON.stringify(before.identity) !== JSON.stringify(identity))
      this.events.onAnnunciation(ip, identity);
    return true;
  }
}
