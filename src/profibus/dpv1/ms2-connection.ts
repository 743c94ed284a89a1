import { NO_BYTES, toHex } from "../../base/bytes";
import { MS, SECOND, Timer, type Clock } from "../../base/clock";
import { asFieldframeError, FieldframeError, hasCode, ignore } from "../../base/errors";
import { Mutex } from "../../base/mutex";
import { Sap } from "../dp/sap";
import { refusalOf, withSent, type Fdl, type FdlReply } from "../fdl/request";
import { ReplyFunction } from "../fdl/telegram";
import { describeDpv1Error } from "./error-codes";
import * as pdus from "./pdu";
import { HeadStart, pauseBeforePoll } from "./polling";

/** In 10 ms. No slave with the common VPC3 firmware asks for more. */
const SEND_TIMEOUT = 400;
/** How long a slave may go on gaining time with Idle. GSDs state up to 40 s. */
const MAX_RESPONSE_US = 45 * SECOND;

export interface Ms2Target {
  address: number;
  source: pdus.Ms2Address;
  destination: pdus.Ms2Address;
}

/** A DPV1 class 2 connection: one request at a time, polled until answered, and kept alive with Idle. */
export class Ms2Connection {
  maxLenDataUnit = 0;
  private readonly turn = new Mutex();
  private readonly headStart = new HeadStart();
  private readonly keepAlive: Timer;
  private ended: FieldframeError | undefined;
  /** Set by the owner, to hear of an end that it did not ask for. */
  onLost: () => void = ignore;

  private constructor(
    private readonly fdl: Fdl,
    private readonly clock: Clock,
    readonly address: number,
    private readonly sap: number,
    private readonly timeoutUs: number,
  ) {
    this.keepAlive = new Timer(clock);
  }

  static async initiate(fdl: Fdl, clock: Clock, { address, source, destination }: Ms2Target): Promise<Ms2Connection> {
    const data = pdus.encodeInitiate({ sendTimeout: SEND_TIMEOUT, source, destination });
    const reply = await fdl.request({
      service: "srd",
      da: address,
      dsap: Sap.ms2ResourceManager,
      ssap: Sap.ms2Master,
      data,
    });
    if (reply.data.length === 0) {
      const message =
        `Station ${address} answered Initiate with ${refusalOf(reply) ?? "a bare acknowledge"}: ` +
        "it has no DPV1 class 2 access, or other masters hold all its connections.";
      throw new FieldframeError(reply.function === ReplyFunction.rr ? "station.busy" : "station.noDpv1", message, {
        address,
      });
    }
    const { sap, sendTimeout } = pdus.decodeResourceManagerReply(reply.data);
    const connection = new Ms2Connection(fdl, clock, address, sap, Math.max(sendTimeout, SEND_TIMEOUT) * 10 * MS);
    const answer = await connection.exchange(undefined, pdus.decodeInitiateReply);
    if (answer.error) {
      const errorCode = toHex(answer.error);
      const message = `Station ${address} refused the connection: ${describeDpv1Error(answer.error)} (error code ${errorCode}).`;
      throw connection.end(new FieldframeError("connection.refused", message, { address, errorCode }));
    }
    connection.maxLenDataUnit = answer.maxLenDataUnit;
    return connection;
  }

  /** Any failure but an early withdrawal ends the connection. `details.sent` is false if the slave surely did not take the request. */
  request(request: pdus.RecordRequest, signal?: AbortSignal): Promise<pdus.RecordReply> {
    return this.exchange(pdus.encodeRecordRequest(request), (pdu) => pdus.decodeRecordReply(request, pdu), signal);
  }

  /** The Abort does not wait for a request under way, which then fails. */
  async abort(reason: number = pdus.AbortReason.user): Promise<void> {
    if (this.ended) return;
    this.end(this.lost("was closed"));
    await this.send(pdus.encodeAbort(reason)).catch(ignore);
  }

  /** Forgets the connection, when there is no line to send an Abort on. */
  end(reason: FieldframeError): FieldframeError {
    this.keepAlive.stop();
    return (this.ended ??= reason);
  }

  private exchange<T>(pdu: Uint8Array | undefined, decode: (pdu: Uint8Array) => T, signal?: AbortSignal): Promise<T> {
    return this.turn.run(async () => {
      if (this.ended) throw withSent(this.ended, false);
      this.keepAlive.stop();
      let taken = false;
      try {
        const first = pdu && (await this.submit(pdu, signal));
        taken = true;
        const result = decode(await this.awaitReply(first, pdu?.[0]));
        this.armKeepAlive();
        return result;
      } catch (cause) {
        const error = asFieldframeError(cause);
        // The slave still holds its end, unless it has said otherwise or cannot be reached.
        if (hasCode(error, "wire.malformed", "wire.truncated")) void this.abort(pdus.AbortReason.badReply);
        else if (!hasCode(error, "connection.lost")) void this.abort(pdus.AbortReason.timeout);
        this.end(this.lost("has ended"));
        this.onLost();
        throw taken ? withSent(error, true) : error;
      }
    }, signal);
  }

  private async submit(pdu: Uint8Array, signal: AbortSignal | undefined): Promise<FdlReply> {
    const reply = await this.send(pdu, pdu[0] !== pdus.FunctionNum.read, signal);
    const refusal = refusalOf(reply);
    if (refusal === undefined) return reply;
    const error =
      reply.function === ReplyFunction.rs
        ? this.lost("is unknown to the station, which may have restarted")
        : new FieldframeError("station.busy", `Station ${this.address} answered with ${refusal}.`);
    // After a repeat, it may have carried out the first copy and restarted because of it.
    throw withSent(error, reply.attempts > 1);
  }

  private async awaitReply(first: FdlReply | undefined, asked: number | undefined): Promise<Uint8Array> {
    const [idleWanted, isRead] = [asked === pdus.FunctionNum.idle, asked === pdus.FunctionNum.read];
    const headStartUs = isRead ? this.headStart.us : 0;
    let vainUs = 0;
    const startUs = this.clock.nowUs();
    let heardUs = startUs;
    for (let reply = first ?? (await this.send(NO_BYTES)); ; reply = await this.send(NO_BYTES)) {
      const nowUs = this.clock.nowUs();
      const [functionNum] = reply.data;
      if (reply.function === ReplyFunction.rs) throw this.lost("was dropped by the station, which may have restarted");
      if (functionNum === pdus.FunctionNum.abort)
        throw this.lost(`was aborted by the station: ${pdus.describeAbort(reply.data)}`);
      if (functionNum === pdus.FunctionNum.idle && !idleWanted) heardUs = nowUs;
      else if (functionNum !== undefined) {
        if (isRead) this.headStart.note(vainUs);
        return reply.data;
      }
      vainUs = nowUs - startUs;
      if (nowUs - heardUs > 2 * this.timeoutUs || nowUs - startUs > MAX_RESPONSE_US) {
        const seconds = Math.round((nowUs - startUs) / SECOND);
        const message = `Station ${this.address} took the request, but had no reply after ${seconds} s.`;
        throw new FieldframeError("station.silent", message, { address: this.address, waitedSeconds: seconds });
      }
      // A poll also keeps the connection alive.
      await pauseBeforePoll(this.clock, vainUs, Math.min(headStartUs - vainUs, this.timeoutUs / 2));
      if (this.ended) throw this.ended;
    }
  }

  private armKeepAlive(): void {
    if (this.ended) return;
    this.keepAlive.start(this.timeoutUs / 2, () => {
      this.exchange(Uint8Array.of(pdus.FunctionNum.idle), ignore).catch(ignore);
    });
  }

  private send(data: Uint8Array, once = false, signal?: AbortSignal): Promise<FdlReply> {
    return this.fdl.request({
      service: "srd",
      da: this.address,
      dsap: this.sap,
      ssap: Sap.ms2Master,
      data,
      once,
      signal,
    });
  }

  private lost(how: string): FieldframeError {
    const { address } = this;
    return new FieldframeError("connection.lost", `The connection to station ${address} ${how}.`, { address });
  }
}
