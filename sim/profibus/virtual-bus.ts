import { spacedHex } from "../../src/base/bytes";
import { MS, type Clock } from "../../src/base/clock";
import { FieldframeError } from "../../src/base/errors";
import { bitsToUs, MIN_TSDR, TSYN } from "../../src/profibus/fdl/bus-parameters";
import { BITS_PER_CHARACTER, isRequest, measureTelegram, readTelegram } from "../../src/profibus/fdl/telegram";
import type { Telegram } from "../../src/profibus/fdl/telegram";
import type { OpenPort, PortListener } from "../../src/profibus/port/port";
import type { Segment } from "./segment";

export interface Transmission {
  bytes: Uint8Array;
  telegram: Telegram | undefined;
  startUs: number;
  endUs: number;
  /** Who sent it; nobody for the stations and for injected bytes. */
  adapter: VirtualAdapter | undefined;
}

export interface AdapterOptions {
  /** It hands its own telegrams back. */
  echo?: boolean;
  /** Opened at another rate than the bus has, it receives garbage. */
  heedsRate?: boolean;
  /** How many bytes it hands over at a time. */
  chunk?: number;
  /** It gathers what it receives and hands it over at multiples of this time, as USB does. */
  latencyMs?: number;
}

/** An RS-485 line that counts bit times. What a real line would turn into garbage is noted in `violations`. */
export class VirtualBus {
  readonly violations: string[] = [];
  readonly log: Transmission[] = [];
  /** Hears every transmission at its end. A test plays another master or a peculiar slave with it. */
  onTransmission: ((transmission: Transmission) => void) | undefined;
  private readonly adapters: VirtualAdapter[] = [];
  private busyUntilUs = -Infinity;

  constructor(
    readonly segment: Segment,
    private readonly clock: Clock,
  ) {}

  adapter(options: AdapterOptions = {}): VirtualAdapter {
    const adapter = new VirtualAdapter(this, this.clock, options);
    this.adapters.push(adapter);
    return adapter;
  }

  us(bits: number): number {
    return bitsToUs(bits, this.segment.baud);
  }

  transmit(bytes: Uint8Array, adapter?: VirtualAdapter): void {
    const startUs = this.clock.nowUs();
    const endUs = startUs + this.us(bytes.length * BITS_PER_CHARACTER);
    const telegram = measureTelegram(bytes, 0) === bytes.length ? readTelegram(bytes) : undefined;
    const initiates = telegram?.kind === "token" || (telegram?.kind === "data" && isRequest(telegram));
    const pauseBits = (startUs - this.busyUntilUs) / this.us(1);
    if (pauseBits < 0) this.violations.push(`${spacedHex(bytes)} collides at ${Math.round(startUs)} µs`);
    else if (adapter && pauseBits + 0.01 < (initiates ? TSYN : MIN_TSDR)) {
      this.violations.push(`${spacedHex(bytes)} follows a pause of only ${pauseBits.toFixed(1)} bit times`);
    }
    this.busyUntilUs = Math.max(this.busyUntilUs, endUs);

    const transmission = { bytes, telegram, startUs, endUs, adapter };
    this.log.push(transmission);
    for (const each of this.adapters) each.hear(bytes, each === adapter);
    this.clock.after(endUs - startUs, () => {
      const reply = telegram && this.segment.receive(telegram);
      if (reply) this.clock.after(reply.delayUs, () => this.transmit(reply.bytes));
      this.onTransmission?.(transmission);
    });
  }
}

/** A master's way onto the virtual bus. */
export class VirtualAdapter {
  private listener: PortListener | undefined;
  private pluggedIn = true;
  private baud = 0;
  private gathered: number[] = [];

  constructor(
    private readonly bus: VirtualBus,
    private readonly clock: Clock,
    private readonly options: AdapterOptions,
  ) {}

  readonly open: OpenPort = (listener, baud) => {
    if (!this.pluggedIn) return Promise.reject(new FieldframeError("port.missing", "The adapter is unplugged."));
    if (this.listener) return Promise.reject(new FieldframeError("port.busy", "The adapter is in use."));
    this.listener = listener;
    this.baud = baud;
    return Promise.resolve({
      reactionUs: (1 + (this.options.latencyMs ?? 0)) * MS,
      transitUs: 0,
      warnings: [],
      write: (bytes) => {
        if (this.listener === listener) this.bus.transmit(Uint8Array.from(bytes), this);
      },
      close: () => {
        if (this.listener === listener) this.listener = undefined;
        return Promise.resolve();
      },
    });
  };

  unplug(): void {
    const { listener } = this;
    this.pluggedIn = false;
    this.listener = undefined;
    listener?.onLost("unplugged");
  }

  plugIn(): void {
    this.pluggedIn = true;
  }

  /** The first character comes by itself, as it tells a master that the line is in use. */
  hear(bytes: Uint8Array, own: boolean): void {
    const { echo, chunk = 8, heedsRate } = this.options;
    const tuned = !heedsRate || this.baud === this.bus.segment.baud;
    if (!this.listener || (own && !echo)) return;
    for (let from = 0, to = 1; from < bytes.length; from = to, to = Math.min(to + chunk, bytes.length)) {
      const sound = bytes.subarray(from, to);
      const part = Uint8Array.from(
        sound,
        tuned ? (byte) => byte : (byte, at) => (byte * 37 + at + this.baud / 50) & 0xfb,
      );
      this.clock.after(this.bus.us(to * BITS_PER_CHARACTER), () => this.deliver(part));
    }
  }

  private deliver(bytes: Uint8Array): void {
    const latencyUs = (this.options.latencyMs ?? 0) * MS;
    if (latencyUs === 0) {
      this.listener?.onData(bytes);
      return;
    }
    if (this.gathered.length === 0) {
      this.clock.after(latencyUs - (this.clock.nowUs() % latencyUs), () => {
        this.listener?.onData(Uint8Array.from(this.gathered));
        this.gathered = [];
      });
    }
    this.gathered.push(...bytes);
  }
}
