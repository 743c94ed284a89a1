import { type Clock, MS, Timer } from "../../base/clock";
import { FieldframeError } from "../../base/errors";
import { isFresh } from "../../base/freshness";
import type { Fdl } from "../fdl/request";
import type { LineEvent, LineSettings, LineStatus } from "../line/api";
import type { OpenPort } from "../port/port";
import type { HeardBus, HeardStation } from "./heard";
import { Observer } from "./observer";
import { Tap } from "./tap";
import type { Trace } from "./trace";

/** A station's changes are reported at most this often, however fast the bus is. */
const NEWS_US = 100 * MS;

/** Stands in for the link layer while access is `listen`. There is no master behind it. */
export class Listener implements Fdl {
  private readonly tap: Tap;
  private readonly news: Timer;
  private observer = new Observer();
  private openedUs: number | undefined;
  /** When the last sound telegram came. Nothing once the line has been reported as silent. */
  private heardUs: number | undefined;

  constructor(
    settings: LineSettings,
    openPort: OpenPort,
    private readonly clock: Clock,
    trace: Trace,
    private readonly emit: (event: LineEvent) => void,
  ) {
    this.news = new Timer(clock);
    this.tap = new Tap(settings, openPort, clock, {
      onHeard: (heard, nowUs) => {
        trace.add(heard.bytes, nowUs);
        if (heard.telegram) this.heardUs = nowUs;
        this.observer.hear(heard, nowUs);
      },
      onOpened: () => {
        this.openedUs = clock.nowUs();
        emit({ type: "port", open: true });
        this.report();
      },
      onLost: (reason) => {
        // What is plugged in next may be another bus.
        this.observer = new Observer();
        this.openedUs = undefined;
        this.news.stop();
        emit({ type: "port", open: false, reason: reason.message });
      },
    });
  }

  request(): Promise<never> {
    return Promise.reject(
      new FieldframeError("access.denied", 'Nothing is sent while access is "listen".', { sent: false }),
    );
  }

  open(): Promise<void> {
    return this.tap.open();
  }

  status(): LineStatus {
    const { tap, observer } = this;
    return {
      state: tap.isOpen ? "listening" : "portClosed",
      otherMasters: observer.list(this.clock.nowUs()).masters.map(({ address }) => address),
      claimedMsAgo: undefined,
      counters: { ...tap.counters, retries: observer.retries },
      warnings: tap.warnings,
    };
  }

  bus(withRecords: boolean): HeardBus {
    const nowUs = this.clock.nowUs();
    const { found: baud, searching } = this.tap;
    return {
      baud,
      searching,
      listenedMs: (nowUs - (this.openedUs ?? nowUs)) / MS,
      ...this.observer.list(nowUs, withRecords),
    };
  }

  station(address: number): HeardStation | undefined {
    return this.observer.station(address, this.clock.nowUs());
  }

  async close(): Promise<void> {
    await this.tap.close();
    this.news.stop();
  }

  private report(): void {
    for (const event of this.observer.takeNews(this.clock.nowUs())) this.emit(event);
    if (this.heardUs !== undefined && !isFresh(this.clock.nowUs() - this.heardUs)) {
      this.heardUs = undefined;
      this.emit({ type: "silence" });
    }
    this.news.start(NEWS_US, () => this.report());
  }
}
