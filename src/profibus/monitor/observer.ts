import { NO_BYTES } from "../../base/bytes";
import { MS, SECOND } from "../../base/clock";
import { BROADCAST_ADDRESS } from "../address";
import { ControlCommand, Sap } from "../dp/sap";
import { type Heard, isStray } from "../fdl/framer";
import { type DataTelegram, FC, isRequest, ReplyFunction, RequestFunction, StationType } from "../fdl/telegram";
import type { HeardEvent, HeardMaster, HeardStation } from "./heard";
import { StationLog } from "./station";

/** A token has no checksum, so one alone proves no master. */
const TOKENS_FOR_PROOF = 3;
/** A master that has said nothing for so long is gone. */
const MASTER_GONE_US = 10 * SECOND;

interface MasterLog {
  proof: number;
  heardUs: number;
  mode?: HeardMaster["mode"];
}

/** Pairs the requests and replies of other masters' traffic, and keeps what they show. It is handed the time. */
export class Observer {
  /** Repeats by any master. */
  retries = 0;
  private readonly stations: (StationLog | undefined)[] = [];
  private readonly masters: (MasterLog | undefined)[] = [];
  /** The last request, until the next request or token. */
  private request: DataTelegram | undefined;
  private answered = false;
  /** Something has come since the request that may have been its reply, or another request. */
  private garbled = false;

  hear({ telegram, bytes, suspect }: Heard, nowUs: number): void {
    if (!telegram || suspect) {
      if (!isStray(bytes)) this.onNoise();
    } else if (telegram.kind === "ack") this.onAck(nowUs);
    else if (telegram.kind === "token") {
      this.endCycle(nowUs);
      this.noteMaster(telegram.sa, 1, nowUs);
    } else if (isRequest(telegram)) this.onRequest(telegram, nowUs);
    else this.onReply(telegram, nowUs);
  }

  station(address: number, nowUs: number, withRecords = false): HeardStation | undefined {
    return this.stations[address]?.present(nowUs, withRecords);
  }

  list(nowUs: number, withRecords = false): { masters: HeardMaster[]; stations: HeardStation[] } {
    const masters = this.masters.flatMap((log, address) =>
      log && log.proof >= TOKENS_FOR_PROOF && nowUs - log.heardUs < MASTER_GONE_US
        ? { address, mode: log.mode, ageMs: (nowUs - log.heardUs) / MS }
        : [],
    );
    return { masters, stations: this.stations.flatMap((log) => log?.present(nowUs, withRecords) ?? []) };
  }

  /** One event for each station that has changed since the last call. */
  takeNews(nowUs: number): HeardEvent[] {
    return this.stations.flatMap((log) => {
      const news = log?.takeNews(nowUs);
      return news ? { type: "heard" as const, station: log!.present(nowUs), ...news } : [];
    });
  }

  private onNoise(): void {
    if (!this.garbled) for (const log of this.stations) log?.records.interrupt();
    this.garbled = true;
  }

  private onRequest(request: DataTelegram, nowUs: number): void {
    const last = this.request;
    const same =
      last?.da === request.da && last.sa === request.sa && last.fc === request.fc && last.dsap === request.dsap;
    // A new request toggles the frame count bit, where that bit is in use.
    if (same && isSrd(request) && (request.fc & FC.fcv || !this.answered)) {
      this.retries++;
      const log = this.stations[request.da];
      if (log) log.retries++;
    } else this.endCycle(nowUs);
    this.request = request;
    this.answered = this.garbled = false;

    const master = this.noteMaster(request.sa, TOKENS_FOR_PROOF, nowUs);
    const { dsap, data } = request;
    if (dsap === undefined || data.length === 0) return;
    // Sync and Freeze go to groups, and say nothing of the mode.
    if (dsap === Sap.globalControl && request.da === BROADCAST_ADDRESS && (data[0]! & ~ControlCommand.clearData) === 0)
      master.mode = data[0] ? "clear" : "operate";
    else if (dsap <= Sap.ms1 && request.da !== BROADCAST_ADDRESS) this.stations[request.da]?.records.request(request);
  }

  private endCycle(nowUs: number): void {
    const { request } = this;
    this.request = undefined;
    if (!request || this.answered || this.garbled || request.da === BROADCAST_ADDRESS) return;
    // Simple slaves ignore services that they lack, so only these prove that nobody is there.
    if (isSrd(request) && (request.dsap === undefined || request.dsap === Sap.slaveDiag))
      this.log(request.da, nowUs).missed(request.sa, nowUs);
    else if ((request.fc & FC.function) === RequestFunction.status) this.stations[request.da]?.missed(undefined, nowUs);
  }

  /** It names nobody, so it counts only right behind a request. */
  private onAck(nowUs: number): void {
    const { request } = this;
    if (request && isSrd(request) && !this.answered && !this.garbled) this.onAnswer(request, NO_BYTES, nowUs);
  }

  private onReply(reply: DataTelegram, nowUs: number): void {
    const { request } = this;
    if (request?.da !== reply.sa || request.sa !== reply.da || this.answered || this.garbled) {
      this.garbled = true;
      return;
    }
    const outcome = reply.fc & FC.function;
    if (!isSrd(request)) {
      this.answered = true;
      if ((reply.fc & FC.stationType) === StationType.slave) this.log(reply.sa, nowUs).answered(nowUs);
      else this.noteMaster(reply.sa, TOKENS_FOR_PROOF, nowUs);
    } else if (outcome === ReplyFunction.ue || outcome === ReplyFunction.rr || outcome === ReplyFunction.rs) {
      this.answered = true;
      const log = this.log(reply.sa, nowUs);
      log.answered(nowUs);
      if (request.dsap === undefined) log.refusedExchange(outcome === ReplyFunction.rr, nowUs);
    } else if (reply.data.length === 0 || reply.ssap === request.dsap) {
      this.onAnswer(request, reply.data, nowUs);
      if (reply.data.length > 0 && reply.ssap !== undefined && reply.ssap <= Sap.ms1)
        this.log(reply.sa, nowUs).records.reply(reply, nowUs);
    } else this.garbled = true;
  }

  private onAnswer(request: DataTelegram, data: Uint8Array, nowUs: number): void {
    this.answered = true;
    const known = this.stations[request.da] !== undefined;
    const log = this.log(request.da, nowUs);
    log.answered(nowUs);
    if (request.dsap === undefined) log.exchanged(request.sa, request.data, data, nowUs);
    else if (request.dsap === Sap.slaveDiag) log.diagnosed(data, nowUs);
    else if (request.dsap === Sap.setPrm) log.parameterised(request.sa, request.data, nowUs);
    else if (request.dsap === Sap.chkCfg) log.configured(request.data, false, nowUs);
    else if (request.dsap === Sap.getCfg && data.length > 0) log.configured(data, true, nowUs);
    else if (!known && request.dsap <= Sap.ms1) log.records.request(request);
  }

  private log(address: number, nowUs: number): StationLog {
    return (this.stations[address] ??= new StationLog(address, nowUs));
  }

  private noteMaster(address: number, proof: number, nowUs: number): MasterLog {
    const log = (this.masters[address] ??= { proof: 0, heardUs: nowUs });
    log.proof = (nowUs - log.heardUs < MASTER_GONE_US ? log.proof : 0) + proof;
    log.heardUs = nowUs;
    return log;
  }
}

function isSrd({ fc }: DataTelegram): boolean {
  const service = fc & FC.function;
  return service === RequestFunction.srdHigh || service === RequestFunction.srdLow;
}
