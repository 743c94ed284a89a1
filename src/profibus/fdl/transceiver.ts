import { sameBytes } from "../../base/bytes";
import { Timer, type Clock } from "../../base/clock";
import type { Trace } from "../monitor/trace";
import type { Port } from "../port/port";
import { bitsToUs, type BusParameters } from "./bus-parameters";
import type { LineCounters } from "./counters";
import { Framer, isStray, type Heard } from "./framer";
import { BITS_PER_CHARACTER, isRequest } from "./telegram";

const MAX_AWAITED_ECHOES = 16;

/** The master's view of the wire: what others said, without its own echo, and how long it has been quiet. */
export class Transceiver {
  private readonly framer = new Framer();
  private readonly timer: Timer;
  private readonly slotUs: number;
  /** Whether an adapter echoes is never known for sure, so every telegram may come back once. */
  private awaitedEchoes: Uint8Array[] = [];
  private busyUntilUs: number;
  private receivedUs = 0;
  private receiving = false;
  private wantedQuietUs = 0;
  private onQuiet: (() => void) | undefined;
  private armedForUs = 0;

  constructor(
    private readonly port: Port,
    private readonly clock: Clock,
    private readonly parameters: BusParameters,
    private readonly counters: LineCounters,
    private readonly trace: Trace,
    /** `latest` says that nothing has come after it, so that it may still be answered. */
    private readonly onHeard: (heard: Heard, latest: boolean) => void,
  ) {
    this.timer = new Timer(clock, true);
    this.slotUs = this.us(parameters.slotTime);
    this.busyUntilUs = clock.nowUs();
  }

  us(bits: number): number {
    return bitsToUs(bits, this.parameters.baud);
  }

  send(bytes: Uint8Array): void {
    this.port.write(bytes);
    this.counters.telegramsSent++;
    const nowUs = this.clock.nowUs();
    this.trace.add(bytes, nowUs);
    this.busyUntilUs = nowUs + this.us(bytes.length * BITS_PER_CHARACTER);
    if (this.awaitedEchoes.push(bytes) > MAX_AWAITED_ECHOES) this.awaitedEchoes.shift();
    this.framer.paused();
  }

  receive(bytes: Uint8Array): void {
    const nowUs = this.clock.nowUs();
    if (nowUs - this.busyUntilUs > this.slotUs / 2) this.framer.paused();
    this.busyUntilUs = Math.max(this.busyUntilUs, nowUs);
    this.receivedUs = nowUs;
    this.receiving = true;
    this.deliver(this.framer.push(bytes), !this.framer.partial);
    // At high rates the pause after a reply is over by now, and the next request leaves before any other work is done.
    if (this.onQuiet && !this.framer.partial && this.clock.spin?.(this.dueUs() - this.clock.nowUs())) this.fire();
    this.receiving = false;
    this.arm();
  }

  /** How long the line has been quiet; negative while our own telegram is still going out. */
  get quietUs(): number {
    return this.clock.nowUs() - this.busyUntilUs;
  }

  /** A reply proves that our request has left, also where the port is faster than its nominal rate. */
  replied(): void {
    this.busyUntilUs = this.receivedUs - this.port.transitUs;
    this.awaitedEchoes = [];
  }

  /** Calls back once nothing has been on the line for so long. Every pause and time-out of the bus is one of these. */
  whenQuiet(quietUs: number, callback: () => void): void {
    this.wantedQuietUs = quietUs;
    this.onQuiet = callback;
    if (!this.receiving) this.arm();
  }

  stop(): void {
    this.onQuiet = undefined;
    this.timer.stop();
  }

  private dueUs(): number {
    return this.busyUntilUs + (this.framer.partial ? Math.max(this.slotUs, this.port.reactionUs) : this.wantedQuietUs);
  }

  /** A timer that comes early looks again, so one that is running serves any later deadline. Most replies need none. */
  private arm(): void {
    const dueUs = this.dueUs();
    if (!this.onQuiet || (this.timer.running && this.armedForUs <= dueUs)) return;
    this.armedForUs = dueUs;
    this.timer.start(Math.max(0, dueUs - this.clock.nowUs()), this.check);
  }

  private readonly check = (): void => {
    if (this.dueUs() <= this.clock.nowUs()) {
      if (this.framer.partial) this.deliver(this.framer.flush(), false);
      else this.fire();
    }
    this.arm();
  };

  private fire(): void {
    const { onQuiet } = this;
    this.onQuiet = undefined;
    onQuiet?.();
  }

  private deliver(batch: Heard[], endsClean: boolean): void {
    const last = batch.findLast((heard) => heard.telegram !== undefined || !isStray(heard.bytes));
    for (const heard of batch) {
      if (this.isEcho(heard)) {
        this.counters.echoes++;
        continue;
      }
      this.trace.add(heard.bytes, this.receivedUs);
      if (heard.telegram) this.counters.telegramsHeard++;
      else this.counters[isStray(heard.bytes) ? "strayBytes" : "noiseBytes"] += heard.bytes.length;
      this.onHeard(heard, endsClean && heard === last);
    }
  }

  private isEcho({ telegram, bytes }: Heard): boolean {
    if (!telegram || telegram.kind === "ack") return false;
    if (telegram.sa !== this.parameters.address) {
      // Another master has the token, so all that we sent before it has come back, or never will.
      if (telegram.kind === "token" || isRequest(telegram)) this.awaitedEchoes.length = 0;
      return false;
    }
    const index = this.awaitedEchoes.findIndex((sent) => sameBytes(sent, bytes));
    this.awaitedEchoes = this.awaitedEchoes.slice(index + 1);
    return index >= 0;
  }
}
