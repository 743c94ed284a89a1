import { concat, NO_BYTES, sameBytes } from "../../src/base/bytes";
import { MS, type Clock } from "../../src/base/clock";
import { heedsWatchdogBase } from "../../src/profibus/config/build";
import type { Configuration } from "../../src/profibus/config/configuration";
import { supportsFailSafe } from "../../src/profibus/config/dpv1-status";
import type { Dpv1Block } from "../../src/profibus/dp/diag-blocks";
import { ioLengths } from "../../src/profibus/dp/identifiers";
import { ControlCommand, Sap } from "../../src/profibus/dp/sap";
import { alarmTypeOf, decodeSetPrm, Dpv1Status1, StationStatus, watchdogMs } from "../../src/profibus/dp/set-prm";
import type { SetPrm } from "../../src/profibus/dp/set-prm";
import { encodeSlaveDiag, type DiagFlag } from "../../src/profibus/dp/slave-diag";
import { ErrorCode1 } from "../../src/profibus/dpv1/error-codes";
import { FunctionNum, MAX_RECORD_LENGTH } from "../../src/profibus/dpv1/pdu";
import { MIN_TSDR } from "../../src/profibus/fdl/bus-parameters";
import { ReplyFunction } from "../../src/profibus/fdl/telegram";
import type { Gsd } from "../../src/profibus/gsd/model";
import { ACKNOWLEDGE, NO_RESOURCE, NOT_ACTIVE, withData, type Answer } from "./answer";
import { Dpv1Server, negativeReply, type Dpv1Device } from "./dpv1-server";
import { checkDevicePrm, modulePrmFits } from "./prm-check";
import { ProcessImage } from "./process-image";
import type { Faults } from "./spec";

export type SlavePhase = "waitPrm" | "waitCfg" | "dataExchange";

/** From a Set_Prm that was taken until the slave is free again. */
interface Ownership {
  master: number;
  prm: SetPrm;
  extPrm: Uint8Array;
  watchdogUs: number;
  heardUs: number;
  exchanging: boolean;
  cleared: boolean;
  ms1: Dpv1Server | undefined;
  /** The first is the one on show. */
  alarms: Dpv1Block[];
}

/** The DP slave state machine, with MS1 and alarms: Wait_Prm, Wait_Cfg, Data_Exchange. */
export class DpSlave {
  readonly io: ProcessImage;
  readonly cfgData: Uint8Array;
  readonly counts = { exchanges: 0, startUps: 0, watchdogExpiries: 0, alarmsAcknowledged: 0 };
  minTsdr = MIN_TSDR;
  private held: Ownership | undefined;
  private verdict: DiagFlag | undefined;
  /** What its master last fetched. While something else is due, Data_Exchange is answered with high priority. */
  private shown = { extDiag: undefined as Uint8Array | undefined, statDiag: false, alarm: undefined as unknown };
  private alarmSequence = 0;

  constructor(
    private readonly gsd: Gsd,
    private readonly plugged: Configuration,
    private readonly device: Dpv1Device,
    private readonly faults: Faults,
    private readonly clock: Clock,
  ) {
    this.cfgData = concat(...plugged.modules.map(({ index }) => gsd.modules[index]!.cfgData));
    const { inputLength, outputLength } = ioLengths(this.cfgData);
    this.io = new ProcessImage(inputLength, outputLength);
  }

  get phase(): SlavePhase {
    const owner = this.owner();
    return owner ? (owner.exchanging ? "dataExchange" : "waitCfg") : "waitPrm";
  }

  /** The parameters that it runs with. */
  get prm(): SetPrm | undefined {
    return this.owner()?.prm;
  }

  release(verdict?: DiagFlag): void {
    this.held = undefined;
    this.verdict = verdict;
    this.io.reset();
  }

  /** False if its master has not switched this type on. */
  raiseAlarm(type: number, slot: number, data: Uint8Array = NO_BYTES, specifier = 1): boolean {
    const owner = this.owner();
    if (!owner?.ms1 || !((alarmTypeOf(type)?.enable ?? 0) & owner.prm.userPrmData[1]!)) return false;
    owner.alarms.push({ type, slot, specifier: specifier | ((this.alarmSequence++ % 32) << 3), data });
    return true;
  }

  request(master: number, dsap: number | undefined, data: Uint8Array): Answer {
    const owner = this.owner();
    const own = owner?.master === master ? owner : undefined;
    if (own) own.heardUs = this.clock.nowUs();
    switch (dsap) {
      case undefined:
        return own?.exchanging ? this.exchange(own, data) : NOT_ACTIVE;
      case Sap.slaveDiag:
        return withData(this.diagnosis(owner, own !== undefined));
      case Sap.getCfg:
        return withData(this.cfgData);
      case Sap.rdInp:
      case Sap.rdOutp:
        return owner?.exchanging ? withData(dsap === Sap.rdInp ? this.io.inputs : this.io.outputs) : NOT_ACTIVE;
      case Sap.setPrm:
        if (own || !owner) this.setPrm(master, Uint8Array.from(data));
        return ACKNOWLEDGE;
      case Sap.setExtPrm:
        if (!own || !this.gsd.keywords.flag("X_Prm_SAP_supp")) return NOT_ACTIVE;
        own.extPrm = Uint8Array.from(data);
        return ACKNOWLEDGE;
      case Sap.chkCfg:
        if (own) this.chkCfg(own, data);
        return ACKNOWLEDGE;
      case Sap.alarm:
      case Sap.ms1:
        return own?.ms1 ? this.ms1(own, own.ms1, dsap, data) : NOT_ACTIVE;
      default:
        return NOT_ACTIVE;
    }
  }

  globalControl(master: number, [command = 0, groups = 0]: Uint8Array): void {
    const owner = this.owner();
    if (owner?.master !== master || !owner.exchanging || (groups !== 0 && !(groups & owner.prm.groupIdent))) return;
    const { stationStatus } = owner.prm;
    const sync = stationStatus & StationStatus.syncReq ? ControlCommand.sync | ControlCommand.unsync : 0;
    const freeze = stationStatus & StationStatus.freezeReq ? ControlCommand.freeze | ControlCommand.unfreeze : 0;
    owner.cleared = (command & ControlCommand.clearData) !== 0;
    if (owner.cleared) this.io.clear();
    this.io.control(command & (sync | freeze));
  }

  /** The watchdog is looked at when it matters, so an idle slave needs no timer. */
  private owner(): Ownership | undefined {
    const { held } = this;
    if (held && held.watchdogUs > 0 && this.clock.nowUs() - held.heardUs > held.watchdogUs) {
      this.counts.watchdogExpiries++;
      this.release();
    }
    return this.held;
  }

  private setPrm(master: number, data: Uint8Array): void {
    const prm = data.length >= 7 ? decodeSetPrm(data) : undefined;
    if (!prm || prm.stationStatus & StationStatus.unlockReq) {
      this.release(prm ? undefined : "prmFault");
      return;
    }
    if (prm.minTsdr > 0) this.minTsdr = Math.max(prm.minTsdr, MIN_TSDR);
    if (!(prm.stationStatus & StationStatus.lockReq)) return;
    const verdict = checkDevicePrm(this.gsd, this.plugged, prm);
    this.release(verdict === "ok" ? undefined : verdict);
    if (verdict !== "ok") return;
    this.held = {
      master,
      prm,
      extPrm: NO_BYTES,
      watchdogUs: watchdogMs(prm, heedsWatchdogBase(this.gsd)) * MS,
      heardUs: this.clock.nowUs(),
      exchanging: false,
      cleared: false,
      ms1: undefined,
      alarms: [],
    };
  }

  private chkCfg(owner: Ownership, data: Uint8Array): void {
    const { keywords } = this.gsd;
    if (!sameBytes(data, this.cfgData)) this.release("cfgFault");
    else if (!modulePrmFits(this.gsd, this.plugged, owner.prm.userPrmData, owner.extPrm)) this.release("prmFault");
    else if (!owner.exchanging) {
      owner.exchanging = true;
      this.counts.startUps++;
      const dpv1 = keywords.flag("DPV1_Slave") && owner.prm.userPrmData[0]! & Dpv1Status1.dpv1Enable;
      if (dpv1) owner.ms1 = new Dpv1Server(this.device, keywords.number("C1_Max_Data_Len") || MAX_RECORD_LENGTH);
    }
  }

  private exchange(owner: Ownership, data: Uint8Array): Answer {
    const { io, faults, shown } = this;
    if (faults.noResource) return NO_RESOURCE;
    if (data.length === io.outputs.length) {
      if (!owner.cleared) io.receive(data);
    } else if (data.length === 0 && this.runsFailSafe(owner)) {
      io.clear();
    } else {
      this.release("cfgFault");
      return NOT_ACTIVE;
    }
    this.counts.exchanges++;
    const news =
      shown.extDiag !== faults.extDiag || shown.statDiag || faults.statDiag || shown.alarm !== owner.alarms[0];
    const { inputs } = io;
    if (!news) return withData(inputs);
    // E5 cannot carry a priority, so a slave without inputs sends a dummy byte.
    return { function: ReplyFunction.dh, data: inputs.length > 0 ? inputs : Uint8Array.of(0) };
  }

  private runsFailSafe({ prm }: Ownership): boolean {
    const asked = !this.gsd.keywords.flag("DPV1_Slave") || (prm.userPrmData[0]! & Dpv1Status1.failSafe) !== 0;
    return supportsFailSafe(this.gsd) && asked;
  }

  private diagnosis(owner: Ownership | undefined, forOwner: boolean): Uint8Array {
    const { extDiag, statDiag = false } = this.faults;
    const alarm = forOwner ? owner?.alarms[0] : undefined;
    if (forOwner) this.shown = { extDiag, statDiag, alarm };
    const flags = Object.entries({
      stationNotReady: !owner?.exchanging,
      prmReq: !owner,
      extDiag: extDiag !== undefined,
      statDiag,
      wdOn: owner !== undefined && owner.watchdogUs > 0,
      freezeMode: this.io.frozen,
      syncMode: this.io.synced,
      ...(this.verdict && { [this.verdict]: true }),
    }).flatMap(([flag, set]) => (set ? [flag as DiagFlag] : []));
    const alarmBlock = alarm ? [4 + alarm.data.length, alarm.type, alarm.slot, alarm.specifier, ...alarm.data] : [];
    const extDiagData = concat(extDiag ?? NO_BYTES, alarmBlock);
    return encodeSlaveDiag({
      flags: new Set(flags),
      master: owner?.master,
      identNumber: this.gsd.identNumber,
      extDiagData,
    });
  }

  private ms1(owner: Ownership, server: Dpv1Server, dsap: number, pdu: Uint8Array): Answer {
    const nowUs = this.clock.nowUs();
    if (dsap === Sap.alarm && !this.gsd.keywords.flag("Extra_Alarm_SAP_supp")) return NOT_ACTIVE;
    if (pdu.length === 0) return withData(server.poll(nowUs));
    if (server.busy) return NO_RESOURCE;
    if (pdu[0] === FunctionNum.alarmAck) server.post(this.acknowledge(owner, pdu), nowUs);
    else if (dsap !== Sap.ms1 || pdu[0] === FunctionNum.dataTransport) this.release();
    else if (!this.gsd.keywords.flag("C1_Read_Write_supp")) {
      server.post(negativeReply(pdu[0]!, ErrorCode1.featureNotSupported), nowUs);
    } else if (!server.submit(pdu, nowUs)) this.release();
    return ACKNOWLEDGE;
  }

  private acknowledge({ alarms }: Ownership, pdu: Uint8Array): Uint8Array {
    const [alarm] = alarms;
    const expected = alarm && Uint8Array.of(FunctionNum.alarmAck, alarm.slot, alarm.type, alarm.specifier);
    if (!expected || !sameBytes(pdu, expected)) return negativeReply(FunctionNum.alarmAck, ErrorCode1.invalidParameter);
    alarms.shift();
    this.counts.alarmsAcknowledged++;
    return expected;
  }
}
