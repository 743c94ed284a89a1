import { NO_BYTES, hexNumber, sameBytes, toHex } from "../../base/bytes";
import { MS, Timer, type Clock } from "../../base/clock";
import { FieldframeError, ignore, messageOf } from "../../base/errors";
import { Ms1Connection } from "../dpv1/ms1-connection";
import { refusalOf, type Fdl, type FdlReply, type FdlRequest } from "../fdl/request";
import { ReplyFunction } from "../fdl/telegram";
import type { Class1Event, SlaveParameters, SlaveState, SlaveStatus } from "./class1-types";
import { asDpv1Block, decodeDiagBlocks, type Dpv1Block } from "./diag-blocks";
import { ioLengths } from "./identifiers";
import { Sap } from "./sap";
import { alarmTypeOf, decodeSetPrm, encodeSetPrm, StationStatus } from "./set-prm";
import { decodeSlaveDiag, type SlaveDiag } from "./slave-diag";

/** A slave that is absent or refuses is tried this often, so that it takes little time from the others. */
const RETRY_US = 500 * MS;
const NOT_READY_POLL_US = 10 * MS;
/** A slave checks Set_Prm and Chk_Cfg in its own time, and shows the old verdict until then. */
const VERDICT_POLLS = 3;
/** Inputs may change on every cycle; the frame hears of them this often at most. */
const REPORT_US = 20 * MS;

export interface HandlerContext {
  fdl: Fdl;
  clock: Clock;
  masterAddress: number;
  operating(): boolean;
  emit(event: Class1Event): void;
}

/** Ends one attempt to run the slave. */
class Setback extends Error {
  constructor(
    readonly state: SlaveState,
    reason: string,
  ) {
    super(reason);
  }
}

/** Runs one slave: start-up, data exchange, diagnosis, and start-up again whenever it drops out. */
export class SlaveHandler {
  /** Settles when the first start-up has succeeded or failed. */
  readonly settled: Promise<void>;
  readonly outputs: Uint8Array;

  private state: SlaveState = "starting";
  private reason: string | undefined;
  private inputs = NO_BYTES;
  private actualCfgData: Uint8Array | undefined;
  private lastDiagnosis = NO_BYTES;
  private ms1: Ms1Connection | undefined;
  private readonly openAlarms = new Set<string>();
  private readonly inputLength: number;
  private readonly zeros: Uint8Array;
  private readonly report: Timer;
  private readonly pause: Timer;
  private readonly finished: Promise<void>;
  private settle: () => void = ignore;
  private wake: () => void = ignore;
  private stopping = false;
  private locked = false;
  private notBeforeUs = 0;

  constructor(
    readonly parameters: SlaveParameters,
    private readonly context: HandlerContext,
  ) {
    const { inputLength, outputLength } = ioLengths(parameters.cfgData);
    this.inputLength = inputLength;
    this.outputs = new Uint8Array(outputLength);
    this.zeros = new Uint8Array(outputLength);
    this.report = new Timer(context.clock);
    this.pause = new Timer(context.clock);
    this.settled = new Promise((resolve) => (this.settle = resolve));
    this.finished = this.run();
  }

  get status(): SlaveStatus {
    const { state, reason, actualCfgData } = this;
    const inputs = state === "dataExchange" ? this.inputs : undefined;
    return { address: this.parameters.address, state, reason, inputs, outputs: this.outputs.slice(), actualCfgData };
  }

  /** Clears the outputs and unlocks the slave, so that another master can have it. */
  stop(): Promise<void> {
    this.stopping = true;
    this.wake();
    return this.finished;
  }

  requireDataExchange(): Ms1Connection {
    if (this.ms1 && this.state === "dataExchange") return this.ms1;
    const { address } = this.parameters;
    const message = `Station ${address} is not in data exchange. ${this.reason ?? "It is being started."}`;
    throw new FieldframeError("station.notInDataExchange", message, { address, state: this.state, sent: false });
  }

  ioChanged(): void {
    if (!this.report.running)
      this.report.start(REPORT_US, () => this.context.emit({ type: "slave", status: this.status }));
  }

  async acknowledge(alarm: Dpv1Block, signal?: AbortSignal): Promise<void> {
    if (!this.ms1 || !this.openAlarms.has(alarmKey(alarm))) return;
    try {
      await this.ms1.acknowledge(alarm, signal);
    } finally {
      this.openAlarms.delete(alarmKey(alarm));
    }
  }

  /** A slave shows each alarm to its master once, so every diagnosis that this master reads must pass through here. */
  noteDiagnosis(data: Uint8Array): SlaveDiag {
    const { address, alarmEnables } = this.parameters;
    const diagnosis = decodeSlaveDiag(data);
    if (!sameBytes(data, this.lastDiagnosis)) this.context.emit({ type: "diagnosis", address, data });
    this.lastDiagnosis = data;
    for (const block of this.ms1 ? decodeDiagBlocks(diagnosis.extDiagData) : []) {
      const alarm = block.kind === "device" ? asDpv1Block(block.data) : undefined;
      // Only a type that was switched on is an alarm. Otherwise these are a vendor's bytes, and get no Alarm_Ack.
      if (!alarm || ((alarmTypeOf(alarm.type)?.enable ?? 0) & alarmEnables) === 0) continue;
      if (this.openAlarms.has(alarmKey(alarm))) continue;
      this.openAlarms.add(alarmKey(alarm));
      this.context.emit({ type: "alarm", address, alarm });
    }
    return diagnosis;
  }

  private async run(): Promise<void> {
    while (this.running()) {
      const wasRunning = await this.attempt();
      if (!wasRunning && this.running()) await this.wait(RETRY_US);
    }
    if (this.locked) await this.release().catch(ignore);
    this.report.stop();
    this.settle();
  }

  private running(): boolean {
    return !this.stopping;
  }

  /** True if the slave had been in data exchange, and so is worth another try at once. */
  private async attempt(): Promise<boolean> {
    try {
      await this.startUp();
      while (this.running()) await this.exchange();
      return false;
    } catch (error) {
      const wasRunning = this.state === "dataExchange";
      this.enter(error instanceof Setback ? error.state : "absent", messageOf(error));
      return wasRunning;
    } finally {
      this.ms1?.close();
      this.ms1 = undefined;
      this.openAlarms.clear();
    }
  }

  private async startUp(): Promise<void> {
    const { setPrm, extPrm, cfgData } = this.parameters;
    this.requireFree(await this.diagnose({ restart: true, cyclic: false, probe: this.state === "absent" }));
    if (!this.running()) return;
    this.locked = true;
    await this.command("Set_Prm", Sap.setPrm, setPrm);
    if (extPrm.length > 0) await this.command("Set_Ext_Prm", Sap.setExtPrm, extPrm);
    await this.command("Chk_Cfg", Sap.chkCfg, cfgData);
    this.ms1 = new Ms1Connection(this.context.fdl, this.context.clock, this.parameters);
    await this.awaitReady(VERDICT_POLLS + this.parameters.diagUpdateDelay);
    this.actualCfgData = undefined;
  }

  private async awaitReady(patience: number): Promise<void> {
    for (let polls = 0; this.running(); polls++) {
      const diagnosis = await this.diagnose({
        notBeforeUs: polls === 0 ? 0 : this.context.clock.nowUs() + NOT_READY_POLL_US,
      });
      const { flags } = diagnosis;
      this.requireFree(diagnosis);
      if (flags.has("prmReq") || flags.has("prmFault") || flags.has("cfgFault")) {
        if (polls >= patience) throw await this.verdict(diagnosis);
      } else if (flags.has("statDiag")) {
        this.enter("notReady", "It has no valid data yet (Stat_Diag).");
      } else if (!flags.has("stationNotReady")) {
        return;
      } else if (polls >= patience) {
        this.enter("notReady", "It is still getting ready (Station_Not_Ready).");
      }
    }
  }

  private async verdict({ flags, identNumber }: SlaveDiag): Promise<Setback> {
    const faulty = flags.has("prmFault") || flags.has("cfgFault") || flags.has("notSupported");
    if (!faulty) return new Setback("starting", "It asks for its parameters again (Prm_Req).");
    const reply = await this.send({ dsap: Sap.getCfg, cyclic: false });
    this.actualCfgData = reply.data.length > 0 ? reply.data : undefined;
    const configured = decodeSetPrm(this.parameters.setPrm).identNumber;
    if (identNumber !== configured) {
      const idents = `its ident number is ${hexNumber(identNumber, 4)}, and the GSD is for ${hexNumber(configured, 4)}`;
      return new Setback("prmFault", `It refuses the parameters (Prm_Fault): ${idents}.`);
    }
    if (flags.has("notSupported"))
      return new Setback(
        "prmFault",
        "It lacks a function that Set_Prm asks for, such as Sync or Freeze (Not_Supported).",
      );
    if (flags.has("prmFault"))
      return new Setback("prmFault", "It refuses the parameters (Prm_Fault): their length or one of their values.");
    return new Setback(
      "cfgFault",
      "It refuses the configuration (Cfg_Fault): its modules are not the configured ones.",
    );
  }

  private async exchange(): Promise<void> {
    if (this.ms1?.broken) throw new Setback("starting", "A class 1 request got no reply.");
    const reply = await this.sendOutputs();
    const refusal = refusalOf(reply);
    if (reply.function === ReplyFunction.rs)
      throw new Setback("starting", `It answered Data_Exchange with ${refusal!}.`);
    if (refusal !== undefined) {
      this.enter("noResource", `It answered Data_Exchange with ${refusal}.`);
    } else if (reply.data.length === this.inputLength) {
      if (!sameBytes(reply.data, this.inputs)) this.ioChanged();
      this.inputs = reply.data;
      this.enter("dataExchange");
    } else if (!(this.inputLength === 0 && reply.function === ReplyFunction.dh)) {
      // The exception is a slave without inputs, which needs a dummy byte to carry its call for diagnosis.
      throw new Setback(
        "cfgFault",
        `It sends ${reply.data.length} bytes of inputs, and ${this.inputLength} are configured.`,
      );
    }
    if (refusal !== undefined || reply.function === ReplyFunction.dh) await this.awaitReady(0);
  }

  private async sendOutputs(): Promise<FdlReply> {
    const { address, failSafe, minSlaveIntervalUs } = this.parameters;
    const { context, notBeforeUs } = this;
    const outputs = (): Uint8Array =>
      context.operating() && this.running() ? this.outputs : failSafe ? NO_BYTES : this.zeros;
    const reply = await context.fdl.request({ service: "srd", da: address, data: outputs, cyclic: true, notBeforeUs });
    this.notBeforeUs = reply.sentUs + minSlaveIntervalUs;
    return reply;
  }

  private async release(): Promise<void> {
    if (this.state === "absent") return;
    if (this.state === "dataExchange") await this.sendOutputs();
    const prm = decodeSetPrm(this.parameters.setPrm);
    await this.send({ dsap: Sap.setPrm, data: encodeSetPrm({ ...prm, stationStatus: StationStatus.unlockReq }) });
  }

  private requireFree({ master }: SlaveDiag): void {
    if (master === undefined || master === this.context.masterAddress) return;
    this.locked = false;
    throw new Setback("otherMaster", `It belongs to the master at address ${master}, and is left alone.`);
  }

  private async diagnose(options: Partial<FdlRequest>): Promise<SlaveDiag> {
    const reply = await this.send({ dsap: Sap.slaveDiag, ...options });
    const refusal = refusalOf(reply);
    if (refusal !== undefined) throw new Setback("noResource", `It answered Slave_Diag with ${refusal}.`);
    return this.noteDiagnosis(reply.data);
  }

  /** A refusal here is left to the diagnosis to explain: a slave closes the next SAP when it rejects Set_Prm. */
  private async command(service: string, dsap: number, data: Uint8Array): Promise<void> {
    const reply = await this.send({ dsap, data });
    if (reply.function === ReplyFunction.rr)
      throw new Setback("noResource", `It answered ${service} with ${refusalOf(reply)!}.`);
  }

  private send(request: Partial<FdlRequest>): Promise<FdlReply> {
    return this.context.fdl.request({
      service: "srd",
      da: this.parameters.address,
      ssap: Sap.master,
      cyclic: true,
      ...request,
    });
  }

  private enter(state: SlaveState, reason?: string): void {
    if (state === this.state && reason === this.reason) return;
    this.state = state;
    this.reason = reason;
    this.context.emit({ type: "slave", status: this.status });
    this.settle();
  }

  private wait(delayUs: number): Promise<void> {
    return new Promise((resolve) => {
      this.wake = () => {
        this.pause.stop();
        resolve();
      };
      this.pause.start(delayUs, resolve);
    });
  }
}

function alarmKey({ type, slot, specifier }: Dpv1Block): string {
  return toHex(Uint8Array.of(type, slot, specifier));
}
