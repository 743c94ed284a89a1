import { Reader } from "../../base/bytes";
import { MS } from "../../base/clock";
import { hasCode } from "../../base/errors";
import { Sap } from "../dp/sap";
import * as im from "../dpv1/im";
import { decodeRecordReply, ERROR_FLAG, FunctionNum, type RecordRequest } from "../dpv1/pdu";
import type { DataTelegram } from "../fdl/telegram";
import type { HeardIdentity, HeardRecord } from "./heard";

const MAX_RECORDS = 256;
const SERVICES = new Map<number | undefined, RecordRequest["service"]>([
  [FunctionNum.read, "read"],
  [FunctionNum.write, "write"],
  [FunctionNum.dataTransport, "dataTransport"],
]);
/** Where Initiate has the lengths of its two addresses. */
const INITIATE_LENGTHS = 12;

interface Connection {
  /** Its Initiate was heard. Otherwise it may lead through a link to any device. */
  known?: boolean;
  behind?: number;
  open?: RecordRequest;
}

/** The DPV1 requests to one station, each with its answer, which may come many polls later. */
export class RecordLog {
  identity: HeardIdentity = {};
  private readonly records = new Map<string, Omit<HeardRecord, "ageMs"> & { atUs: number }>();
  /** By master and SAP. */
  private readonly connections = new Map<number, Connection>();
  private initiated: Connection | undefined;

  list(nowUs: number): HeardRecord[] {
    return [...this.records.values()].map(({ atUs, ...record }) => ({ ...record, ageMs: (nowUs - atUs) / MS }));
  }

  request({ sa, dsap, data }: DataTelegram): void {
    this.leniently(() => {
      const service = SERVICES.get(data[0]);
      if (data[0] === FunctionNum.initiate) this.initiated = { known: true, behind: destinationOf(data) };
      else if (data[0] === FunctionNum.abort) this.connections.delete(key(sa, dsap!));
      else if (service) {
        const connection = this.connection(sa, dsap!);
        const reader = new Reader(data.subarray(1), "The request");
        connection.open = undefined;
        const [slot, index, length] = [reader.u8(), reader.u8(), reader.u8()];
        connection.open =
          service === "read" ? { service, slot, index, length } : { service, slot, index, data: reader.take(length) };
      }
    });
  }

  reply({ da, ssap, data }: DataTelegram, nowUs: number): void {
    if (ssap === Sap.ms2ResourceManager) {
      if (data[0] === FunctionNum.resourceManager && data[1]! < Sap.ms2ResourceManager)
        this.connections.set(key(da, data[1]!), this.initiated ?? {});
      this.initiated = undefined;
      return;
    }
    const connection = this.connections.get(key(da, ssap!));
    const request = connection?.open;
    if (!request || !SERVICES.has(data[0]! & ~ERROR_FLAG)) return;
    connection.open = undefined;
    this.leniently(() => {
      const { service, slot, index } = request;
      const reply = decodeRecordReply(request, data);
      const content = reply.error ? undefined : request.service === "write" ? request.data : reply.data;
      const isCall = index === im.CALL_INDEX && content?.[0] === 0x08 && content.length >= im.IM_CALL_LENGTH;
      if (service === "write" && content && im.isImReadCall(index, content)) return;
      const imIndex = isCall ? content[2]! * 0x100 + content[3]! : undefined;
      const { behind } = connection;
      const place = [service, behind, slot, index, imIndex].join();
      // Copied, since a telegram is a view of all that came with it.
      const bytes = { data: content && Uint8Array.from(content), error: reply.error && Uint8Array.from(reply.error) };
      this.records.delete(place);
      this.records.set(place, { service, behind, slot, index, imIndex, ...bytes, atUs: nowUs });
      if (this.records.size > MAX_RECORDS) this.records.delete(this.records.keys().next().value!);
      const own = ssap === Sap.ms1 || (connection.known && behind === undefined);
      if (isCall && slot === 0 && own) this.identify(imIndex!, content);
    });
  }

  /** What was asked may have been lost in noise, and its answer must not be taken for an earlier request's. */
  interrupt(): void {
    for (const connection of this.connections.values()) connection.open = undefined;
  }

  private identify(imIndex: number, record: Uint8Array): void {
    if (imIndex === im.ImIndex.im0) this.identity = { ...this.identity, ...im.decodeIm0(record) };
    if (imIndex !== im.ImIndex.im1) return;
    const { tagFunction: tag, tagLocation } = im.decodeIm1(record);
    this.identity = { ...this.identity, tag, tagLocation };
  }

  private connection(master: number, sap: number): Connection {
    const connection = this.connections.get(key(master, sap)) ?? {};
    this.connections.set(key(master, sap), connection);
    return connection;
  }

  /** Other stations' faults are not the listener's. */
  private leniently(decode: () => void): void {
    try {
      decode();
    } catch (error) {
      if (!hasCode(error, "wire.malformed", "wire.truncated")) throw error;
    }
  }
}

function key(master: number, sap: number): number {
  return master * 0x100 + sap;
}

function destinationOf(initiate: Uint8Array): number | undefined {
  const reader = new Reader(initiate, "Initiate");
  reader.take(INITIATE_LENGTHS);
  const [, sourceLength, type, length] = [reader.u8(), reader.u8(), reader.u8(), reader.u8()];
  reader.take(sourceLength);
  return type === 0 ? undefined : reader.take(length).at(-1);
}
