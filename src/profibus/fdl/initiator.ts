import { concat, NO_BYTES, spacedHex, toHex } from "../../base/bytes";
import type { Clock } from "../../base/clock";
import { FieldframeError } from "../../base/errors";
import type { BusParameters } from "./bus-parameters";
import type { LineCounters } from "./counters";
import { isStray, type Heard } from "./framer";
import type { FdlRequest } from "./request";
import type { Pending } from "./request-queue";
import { encodeTelegram, FC, isRequest, ReplyFunction, RequestFunction, type DataTelegram } from "./telegram";
import type { Transceiver } from "./transceiver";

const SHOWN_NOISE = 32;

interface Cycle {
  pending: Pending;
  bytes: Uint8Array;
  fc: number;
  attempts: number;
  sentUs: number;
  /** What came in place of a reply to the last attempt, and to any. */
  noise: Uint8Array;
  lastNoise: Uint8Array;
  /** An attempt got nothing at all, so its reply may yet come, beside the reply to the repeat. */
  replyOwed: boolean;
  /** The last thing heard was an E5 amid noise. */
  endsInAck: boolean;
}

export type CycleOutcome = "answered" | "silent" | "garbled";

/** Runs one message cycle at a time: the request, its reply and its repeats. It keeps each station's frame count bit. */
export class Initiator {
  /** The FCB of the last answered request, for stations that are in sequence. */
  private readonly frameCounts = new Map<number, number>();
  private cycle: Cycle | undefined;
  /** Slaves often fail together. Until then they get no repeats, whose time-outs would outlast the others' watchdogs. */
  private hurryUntilUs = 0;

  constructor(
    private readonly wire: Transceiver,
    private readonly clock: Clock,
    private readonly parameters: BusParameters,
    private readonly counters: LineCounters,
    /** Called with the pause, in bit times, that must come before the next telegram. */
    private readonly onDone: (pause: number, outcome: CycleOutcome) => void,
  ) {}

  get busy(): boolean {
    return this.cycle !== undefined;
  }

  start(pending: Pending): void {
    const { service, da, dsap, ssap, data: source = NO_BYTES } = pending.request;
    const data = typeof source === "function" ? source() : source;
    const fc = this.frameControl(pending.request);
    const bytes = encodeTelegram({ kind: "data", da, sa: this.parameters.address, fc, dsap, ssap, data });
    pending.sent = true;
    if (service === "sdn") {
      this.wire.send(bytes);
      pending.resolve({
        function: ReplyFunction.ok,
        stationType: 0,
        data: NO_BYTES,
        attempts: 1,
        sentUs: this.clock.nowUs(),
      });
      this.onDone(this.parameters.tid2, "silent");
      return;
    }
    this.cycle = {
      pending,
      bytes,
      fc,
      attempts: 0,
      sentUs: 0,
      noise: NO_BYTES,
      lastNoise: NO_BYTES,
      replyOwed: false,
      endsInAck: false,
    };
    this.attempt(this.cycle);
  }

  /** True if this was the awaited reply. */
  offer({ telegram, bytes, suspect }: Heard): boolean {
    const { cycle } = this;
    if (!cycle) return false;
    const takesAck = telegram?.kind === "ack" && cycle.pending.request.service === "srd";
    if (!telegram || suspect) {
      if (!telegram && isStray(bytes)) return false;
      if (cycle.noise.length < SHOWN_NOISE) cycle.noise = concat(cycle.noise, bytes).subarray(0, SHOWN_NOISE);
      cycle.endsInAck = takesAck;
      return false;
    }
    if (takesAck) this.answer(cycle, ReplyFunction.nr, NO_BYTES);
    else if (telegram.kind === "data" && this.isReply(cycle.pending.request, telegram))
      this.answer(cycle, telegram.fc, telegram.data);
    else return false;
    return true;
  }

  /** Breaks the cycle off, and hands back its request. */
  abandon(): Pending | undefined {
    const pending = this.cycle?.pending;
    this.cycle = undefined;
    if (pending?.request.service === "srd") this.frameCounts.delete(pending.request.da);
    return pending;
  }

  private frameControl({ service, da, restart }: FdlRequest): number {
    if (service === "status") return FC.request | RequestFunction.status;
    if (service === "sdn") return FC.request | RequestFunction.sdnHigh;
    const last = restart ? undefined : this.frameCounts.get(da);
    return FC.request | RequestFunction.srdHigh | (last === undefined ? FC.fcb : FC.fcv | (last ^ FC.fcb));
  }

  private isReply(request: FdlRequest, telegram: DataTelegram): boolean {
    if (isRequest(telegram) || telegram.da !== this.parameters.address || telegram.sa !== request.da) return false;
    const bare = telegram.data.length === 0 && telegram.dsap === undefined && telegram.ssap === undefined;
    return bare || (request.service === "srd" && telegram.dsap === request.ssap && telegram.ssap === request.dsap);
  }

  private attempt(cycle: Cycle): void {
    cycle.attempts++;
    cycle.noise = NO_BYTES;
    cycle.endsInAck = false;
    this.wire.send(cycle.bytes);
    cycle.sentUs = this.clock.nowUs();
    this.wire.whenQuiet(this.wire.us(this.parameters.slotTime), () => this.expire(cycle));
  }

  private answer(cycle: Cycle, fc: number, data: Uint8Array): void {
    const { pending, attempts, sentUs } = cycle;
    this.cycle = undefined;
    this.wire.replied();
    if (pending.request.service === "srd") this.frameCounts.set(pending.request.da, cycle.fc & FC.fcb);
    pending.resolve({ function: fc & FC.function, stationType: fc & FC.stationType, data, attempts, sentUs });
    // A second copy of the reply must not be taken for the answer to the next request.
    this.onDone(cycle.replyOwed ? this.parameters.slotTime : this.parameters.tid1, "answered");
  }

  private expire(cycle: Cycle): void {
    // A damaged telegram would have gone on to its end delimiter.
    if (cycle.endsInAck) {
      this.answer(cycle, ReplyFunction.nr, NO_BYTES);
      return;
    }
    const { request } = cycle.pending;
    const garbled = cycle.noise.length > 0;
    if (garbled) cycle.lastNoise = cycle.noise;
    else cycle.replyOwed = true;
    const askOnce = request.probe === true || (request.cyclic === true && cycle.sentUs < this.hurryUntilUs);
    const repeatable = (!request.once || (cycle.fc & FC.fcv) !== 0) && (garbled || !askOnce);
    if (repeatable && cycle.attempts <= this.parameters.retries) {
      this.counters.retries++;
      // Unchanged: the same frame count bit is how the station recognises a repeat.
      this.attempt(cycle);
      return;
    }
    if (request.cyclic) this.hurryUntilUs = this.clock.nowUs() + 2 * this.wire.us(this.parameters.slotTime);
    this.abandon()?.reject(this.failure(cycle));
    this.onDone(this.parameters.tid1, garbled ? "garbled" : "silent");
  }

  private failure({ pending, bytes, lastNoise, attempts }: Cycle): FieldframeError {
    const { da: address } = pending.request;
    const { baud } = this.parameters;
    if (lastNoise.length === 0) {
      const tries = attempts === 1 ? "1 try" : `${attempts} tries`;
      const message = `Station ${address} did not answer (${tries} at ${baud} bit/s). Check its address, power and wiring.`;
      return new FieldframeError("station.silent", message, { address, sent: true });
    }
    const message =
      `Framing error at ${baud} bit/s: ${spacedHex(bytes.subarray(0, SHOWN_NOISE))} to station ${address} was answered by ` +
      `${spacedHex(lastNoise)}, which is no telegram. Suspect the rate, swapped A and B wires, the termination, or two ` +
      "stations at one address.";
    return new FieldframeError("wire.framing", message, { address, heard: toHex(lastNoise), sent: true });
  }
}
