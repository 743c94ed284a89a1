import { concat, u16 } from "../src/base/bytes";
import type { Clock } from "../src/base/clock";
import { paddedString } from "../src/base/text";
import { ResponseCode } from "../src/hart/commands";
import { FrameType, sameDevice, type HartFrame } from "../src/hart/frame";
import { pack } from "../src/hart/packed";
import { float, signal, type SignalSpec } from "./signal";

export interface InstrumentSpec {
  channel: number;
  tag?: string;
  deviceId?: number;
  /** 5 or 7. */
  revision?: number;
  /** A HART unit code; °C if left out. */
  unit?: number;
  measurement?: SignalSpec;
  writeProtected?: boolean;
}

const [DEVICE_TYPE, MANUFACTURER, CELSIUS, PERCENT] = [0xf9f9, 0xf9, 32, 57];
const TOO_FEW_BYTES = 5;
const [CONFIGURATION_CHANGED, SATURATED] = [0x40, 0x04];
/** By each command that writes, the one that reads the same. */
const WRITES = new Map([
  [17, 12],
  [18, 13],
  [19, 16],
  [22, 20],
]);

/** A transmitter with the universal commands, and a range of 0 to 100. */
export class Instrument {
  /** Bits of the device status, and of the extended one, that a test may set. */
  status = { device: 0, extended: 0 };
  changes = 0;
  private readonly stored: Map<number, Uint8Array>;
  private readonly measure: () => number;
  private readonly id: number[];

  constructor(
    readonly spec: InstrumentSpec,
    clock: Clock,
  ) {
    const { tag = "", deviceId = spec.channel + 1 } = spec;
    this.id = [deviceId >> 16, ...u16(deviceId)];
    this.measure = signal(clock, spec.measurement);
    this.stored = new Map([
      [12, pack("", 24)],
      [13, concat(pack(tag.toUpperCase().slice(0, 8), 6), pack("", 12), [1, 1, 126])],
      [16, new Uint8Array(3)],
      ...(spec.revision === 5 ? [] : [[20, paddedString(tag, 32)] as const]),
    ]);
  }

  /** Nothing for a request to another device. */
  answer({ address, command, data }: HartFrame): HartFrame | undefined {
    const own = address.length === 1 && command === 0 ? Uint8Array.of(0) : concat(u16(DEVICE_TYPE), this.id);
    if (!sameDevice(address, own)) return undefined;
    const outcome = this.write(command, data) ?? this.stored.get(command) ?? this.read(command);
    const saturated = this.measure() < -1.25 || this.measure() > 103.125;
    const status = this.status.device | (this.changes > 0 ? CONFIGURATION_CHANGED : 0) | (saturated ? SATURATED : 0);
    const body = typeof outcome === "number" ? [outcome, status] : [0, status, ...outcome];
    return { type: FrameType.response, address, command, data: concat(body) };
  }

  private write(command: number, data: Uint8Array): Uint8Array | number | undefined {
    const target = WRITES.get(command) ?? -1;
    const length = this.stored.get(target)?.length;
    if (length === undefined) return undefined;
    if (data.length < length) return TOO_FEW_BYTES;
    if (this.spec.writeProtected) return ResponseCode.writeProtected;
    this.stored.set(target, Uint8Array.from(data.subarray(0, length)));
    this.changes++;
    return this.stored.get(target);
  }

  private read(command: number): Uint8Array | number {
    const { unit = CELSIUS, revision = 7, writeProtected } = this.spec;
    const value = this.measure();
    const current = float(Math.max(3.8, Math.min(20.5, 4 + 0.16 * value)));
    const old = revision === 5;
    switch (command) {
      case 0: {
        const later = [5, 2, ...u16(this.changes), this.status.extended, ...u16(MANUFACTURER), ...u16(MANUFACTURER), 1];
        return concat([254, ...u16(DEVICE_TYPE), 5, revision, 1, 1, 0x08, 0], this.id, old ? [] : later);
      }
      case 1:
        return concat([unit], float(value));
      case 2:
        return concat(current, float(value));
      case 3:
        return concat(current, [unit], float(value), [PERCENT], float(value));
      case 7:
        return old ? ResponseCode.notImplemented : Uint8Array.of(0, 1);
      case 14:
        return concat(this.id, [unit], float(850), float(-200), float(10));
      case 15:
        return concat([0, 0, unit], float(100), float(0), float(0.5), [writeProtected ? 1 : 0, 250], old ? [] : [0]);
      case 48:
        return old ? ResponseCode.notImplemented : concat(new Uint8Array(6), [this.status.extended, 0, 0]);
      default:
        return ResponseCode.notImplemented;
    }
  }
}
