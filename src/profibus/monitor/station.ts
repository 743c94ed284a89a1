import { NO_BYTES, sameBytes } from "../../base/bytes";
import { MS, SECOND } from "../../base/clock";
import { isFresh } from "../../base/freshness";
import { ioLengths } from "../dp/identifiers";
import { decodeSetPrm, SET_PRM_HEAD, StationStatus } from "../dp/set-prm";
import { decodeSlaveDiag } from "../dp/slave-diag";
import type { Aged, HeardState, HeardStation } from "./heard";
import { RecordLog } from "./records";

/** Adapters hand bytes over in batches, so a cycle time is the mean over this long. */
const CYCLE_WINDOW_US = SECOND;
const DIAGNOSIS_HEAD = 6;

const REASONS: Partial<Record<HeardState, string>> = {
  absent: "It does not answer its master.",
  starting: "Its master is starting it.",
  prmFault: "It refuses its master's parameters.",
  cfgFault: "It refuses its master's configuration.",
  notReady: "It reports that it is not ready.",
  noResource: "It answers that it has no resources.",
  notInDataExchange: "No master was heard to exchange data with it.",
};

interface Stamped {
  value: Uint8Array;
  atUs: number;
}

/** What the traffic has shown of one slave. */
export class StationLog {
  records = new RecordLog();
  retries = 0;
  /** Since the last `takeNews`. */
  private changed = true;
  private newDiagnosis = false;
  private state: HeardState = "notInDataExchange";
  private master: number | undefined;
  private identNumber: number | undefined;
  private setPrm: Stamped | undefined;
  private cfg: (Stamped & { inputLength: number; outputLength: number }) | undefined;
  /** The station has restarted since Chk_Cfg was heard, and may have been given another one unheard. */
  private cfgInDoubt = false;
  private diagnosis: Stamped | undefined;
  private inputs = NO_BYTES;
  private outputs: Uint8Array | undefined;
  private exchangedUs = 0;
  private exchanges = 0;
  private dropOuts = 0;
  private cycle = { us: undefined as number | undefined, fromUs: 0, count: 0 };

  constructor(
    readonly address: number,
    private heardUs: number,
  ) {}

  /** Any reply. */
  answered(nowUs: number): void {
    this.heardUs = nowUs;
    if (this.state === "absent") this.enter("notInDataExchange", nowUs);
  }

  /** The station's master has given up repeating. */
  missed(master: number | undefined, nowUs: number): void {
    if (master === undefined && this.isExchanging(nowUs)) return;
    this.master = master ?? this.master;
    this.heardUs = nowUs;
    this.enter("absent", nowUs);
  }

  exchanged(master: number, outputs: Uint8Array, inputs: Uint8Array, nowUs: number): void {
    const { cycle } = this;
    if (this.state !== "dataExchange") {
      if (this.cfgInDoubt) this.cfg = undefined;
      this.cfgInDoubt = false;
      this.enter("dataExchange", nowUs);
      this.cycle = { us: undefined, fromUs: nowUs, count: 0 };
    } else {
      cycle.count++;
      const windowUs = cycle.us === undefined ? CYCLE_WINDOW_US / 4 : CYCLE_WINDOW_US;
      if (nowUs - cycle.fromUs >= windowUs)
        this.cycle = { us: (nowUs - cycle.fromUs) / cycle.count, fromUs: nowUs, count: 0 };
    }
    const { cfg } = this;
    const failSafe =
      outputs.length === 0 && (cfg ? cfg.outputLength > 0 : this.outputs?.length !== 0 && this.exchanges > 0);
    if (cfg && (cfg.inputLength !== inputs.length || (!failSafe && cfg.outputLength !== outputs.length)))
      this.cfg = undefined;
    this.changed ||=
      !sameBytes(inputs, this.inputs) ||
      (failSafe ? this.outputs !== undefined : !this.outputs || !sameBytes(outputs, this.outputs));
    this.master = master;
    this.inputs = inputs;
    this.outputs = failSafe ? undefined : outputs;
    this.exchangedUs = nowUs;
    this.exchanges++;
  }

  refusedExchange(noResource: boolean, nowUs: number): void {
    this.cfgInDoubt ||= !noResource;
    this.enter(noResource ? "noResource" : "starting", nowUs);
  }

  diagnosed(data: Uint8Array, nowUs: number): void {
    if (data.length < DIAGNOSIS_HEAD) return;
    const { flags, master, identNumber } = decodeSlaveDiag(data);
    // Another device has taken the address.
    if (this.diagnosis && identNumber !== this.identNumber) this.records = new RecordLog();
    if (!this.diagnosis || !sameBytes(data, this.diagnosis.value)) this.changed = this.newDiagnosis = true;
    this.diagnosis = stamped(data, nowUs);
    this.identNumber = identNumber;
    this.master = master ?? this.master;
    this.cfgInDoubt ||= flags.has("prmReq");
    if (flags.has("cfgFault")) this.enter("cfgFault", nowUs);
    else if (flags.has("prmFault") || flags.has("notSupported")) this.enter("prmFault", nowUs);
    else if (flags.has("prmReq")) this.enter(this.state === "dataExchange" ? "notInDataExchange" : this.state, nowUs);
    else if (flags.has("stationNotReady") || flags.has("statDiag")) this.enter("notReady", nowUs);
  }

  parameterised(master: number, data: Uint8Array, nowUs: number): void {
    if (data.length < SET_PRM_HEAD) return;
    const { stationStatus, identNumber } = decodeSetPrm(data);
    if (stationStatus & StationStatus.unlockReq) {
      // Its master lets it go, which is no drop-out.
      this.state = "notInDataExchange";
      this.master = undefined;
      this.changed = this.cfgInDoubt = true;
    } else if (stationStatus & StationStatus.lockReq) {
      this.setPrm = stamped(data, nowUs);
      this.master = master;
      if (!this.diagnosis) this.identNumber = identNumber;
      if (this.state === "notInDataExchange") this.enter("starting", nowUs);
    }
  }

  /** Chk_Cfg, or the answer to Get_Cfg of a station that runs. */
  configured(data: Uint8Array, asked: boolean, nowUs: number): void {
    if (asked && (this.cfg !== undefined || !this.isExchanging(nowUs))) return;
    try {
      this.cfg = { ...stamped(data, nowUs), ...ioLengths(data) };
    } catch {
      this.cfg = undefined; // Its last identifier is cut short.
    }
    this.cfgInDoubt = false;
    this.changed = true;
  }

  /** Gives nothing if all is as it was at the last call. */
  takeNews(nowUs: number): { newDiagnosis: boolean } | undefined {
    this.age(nowUs);
    if (!this.changed) return undefined;
    const { newDiagnosis } = this;
    this.changed = this.newDiagnosis = false;
    return { newDiagnosis };
  }

  present(nowUs: number, withRecords = false): HeardStation {
    this.age(nowUs);
    const { address, state, master, identNumber, exchanges, retries, dropOuts } = this;
    const aged = (part: Stamped | undefined): Aged<Uint8Array> | undefined =>
      part && { value: part.value, ageMs: (nowUs - part.atUs) / MS };
    const live = (value: Uint8Array | undefined): Aged<Uint8Array> | undefined =>
      aged(value && state === "dataExchange" ? { value, atUs: this.exchangedUs } : undefined);
    return {
      ...{ address, state, reason: REASONS[state], ageMs: (nowUs - this.heardUs) / MS, master, identNumber },
      ...{ setPrm: aged(this.setPrm), cfgData: aged(this.cfg), diagnosis: aged(this.diagnosis) },
      ...{ inputs: live(this.inputs), outputs: live(this.outputs) },
      ...(withRecords && exchanges > 0 && { lastInputs: this.inputs, lastOutputs: this.outputs }),
      cycleTimeUs: state === "dataExchange" ? this.cycle.us : undefined,
      ...{ exchanges, retries, dropOuts, identity: this.records.identity },
      records: withRecords ? this.records.list(nowUs) : undefined,
    };
  }

  private isExchanging(nowUs: number): boolean {
    return this.state === "dataExchange" && isFresh(nowUs - this.exchangedUs, this.cycle.us);
  }

  private age(nowUs: number): void {
    if (this.state === "dataExchange" && !this.isExchanging(nowUs)) this.enter("notInDataExchange", nowUs);
  }

  private enter(state: HeardState, nowUs: number): void {
    if (state === this.state) return;
    if (this.isExchanging(nowUs)) this.dropOuts++;
    this.state = state;
    this.changed = true;
  }
}

/** Copied, since a telegram is a view of all that came with it. */
function stamped(data: Uint8Array, atUs: number): Stamped {
  return { value: Uint8Array.from(data), atUs };
}
