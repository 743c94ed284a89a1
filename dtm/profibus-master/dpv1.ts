import type { TransactionRequest } from "../../frame/sdk";
import { toHex } from "../../src/base/bytes";
import { FieldframeError, hasCode, ignore } from "../../src/base/errors";
import { Mutex } from "../../src/base/mutex";
import { dpv1Refusal } from "../../src/profibus/dpv1/error-codes";
import { isImReadCall } from "../../src/profibus/dpv1/im";
import type { Ms2Target } from "../../src/profibus/dpv1/ms2-connection";
import { MAX_RECORD_LENGTH, type RecordReply, type RecordRequest } from "../../src/profibus/dpv1/pdu";
import type { LineApi } from "../../src/profibus/line/api";
import type { Prepared } from "../common/queued-channel";
import { dataOf, whole, within } from "../common/requests";
import type { Cyclic } from "./cyclic";
import { writeFailure, type Gate } from "../common/gate";
import type { LineKeeper } from "./line-keeper";

/** An open way to a station's records: MS1 or MS2. */
interface Route {
  maxLenDataUnit: number;
  send(request: RecordRequest): Promise<RecordReply>;
}

/** One DPV1 connection, shared by all who ask for the same target. */
export class Dpv1Link {
  /** Its users' requests take turns. */
  readonly lane = new Mutex();
  users = 0;
  private ms2: { line: LineApi; id: number; maxLenDataUnit: number } | undefined;

  constructor(
    readonly target: Ms2Target,
    private readonly lines: LineKeeper,
    private readonly cyclic: Cyclic,
    private readonly gate: Gate,
  ) {}

  get isOpen(): boolean {
    return this.ms2 !== undefined && this.ms2.line === this.lines.running;
  }

  /** The address of the device behind a link (table 17). */
  get behind(): number | undefined {
    const { networkAddress } = this.target.destination;
    return networkAddress.length > 0 ? networkAddress.at(-1) : undefined;
  }

  private get name(): string {
    return `${this.behind === undefined ? "" : `${this.behind} behind link `}${this.target.address}`;
  }

  /** MS1 while the station is in our own data exchange, which costs it no connection; else MS2. */
  async route(ms2Only = false): Promise<Route> {
    const { address, destination } = this.target;
    const line = await this.lines.line();
    const plain = destination.api === 0 && destination.scl === 0 && destination.networkAddress.length === 0;
    const ms1Length = plain && !ms2Only && !this.isOpen ? this.cyclic.ms1Length(address) : undefined;
    if (ms1Length !== undefined)
      return { maxLenDataUnit: ms1Length, send: (request) => line.ms1Request(address, request) };
    const ms2 = this.ms2?.line === line ? this.ms2 : (this.ms2 = { line, ...(await line.ms2Initiate(this.target)) });
    const send = (request: RecordRequest): Promise<RecordReply> =>
      line.ms2Request(ms2.id, request).catch((error: unknown) => {
        this.lost(ms2.id);
        throw error;
      });
    return { maxLenDataUnit: ms2.maxLenDataUnit, send };
  }

  lost(id: number): void {
    if (this.ms2?.id === id) this.ms2 = undefined;
  }

  async close(): Promise<void> {
    const { ms2 } = this;
    this.ms2 = undefined;
    await ms2?.line.ms2Abort(ms2.id).catch(ignore);
  }

  /** @param onlyAsks The write is a request for data, to a record that is known to take it as such. */
  prepare(request: TransactionRequest, onlyAsks: boolean): Prepared {
    const { service } = request;
    if (service !== "Read" && service !== "Write" && service !== "DataTransport") {
      throw new FieldframeError("service.unavailable", `${service} is a DPV0 service, and this connection is DPV1.`);
    }
    if (request.subslot !== undefined)
      throw new FieldframeError("request.invalid", "A PROFIBUS record has no subslot.");
    const place = { slot: whole(request.slot, "slot", 254), index: whole(request.index, "index", 255) };
    const what = `${service === "DataTransport" ? "Data_Transport" : `the ${service.toLowerCase()}`} of slot ${place.slot}, index ${place.index}`;
    const result = (reply: RecordReply): Awaited<ReturnType<Prepared>> => {
      if (reply.error) throw dpv1Refusal(this.target.address, what, reply.error, this.name);
      return service === "Write" ? place : { ...place, communicationData: toHex(reply.data) };
    };
    if (service === "Read")
      return async () => result(await this.ask((length) => ({ service: "read", ...place, length })));

    const data = dataOf(request, MAX_RECORD_LENGTH);
    const write = { service: service === "Write" ? "write" : "dataTransport", ...place, data } as const;
    const fitting = (maxLength: number): RecordRequest => {
      within(data, maxLength, `The connection to station ${this.name}`);
      return write;
    };
    if (service === "Write" && (onlyAsks || isImReadCall(place.index, data)))
      return async () => result(await this.ask(fitting));
    this.gate.requireWrite(service);
    return async () => {
      // Data_Transport exists only on MS2.
      const route = await this.route(service === "DataTransport");
      fitting(route.maxLenDataUnit);
      const audit = {
        action: service,
        address: this.target.address,
        details: { behind: this.behind, ...place, data: toHex(data) },
      };
      return this.gate.write(audit, () =>
        route.send(write).then(result, (error: unknown) => {
          throw writeFailure(what.charAt(0).toUpperCase() + what.slice(1), error);
        }),
      );
    };
  }

  /** A request that changes nothing may be repeated on a new connection, as after a device's restart. */
  private async ask(request: (maxLength: number) => RecordRequest): Promise<RecordReply> {
    const attempt = async (): Promise<RecordReply> => {
      const route = await this.route();
      return route.send(request(route.maxLenDataUnit));
    };
    try {
      return await attempt();
    } catch (error) {
      if (!hasCode(error, "connection.lost")) throw error;
      return attempt();
    }
  }
}
