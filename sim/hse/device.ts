import { concat, NO_BYTES, Reader, sameBytes, u16, u32 } from "../../src/base/bytes";
import { MS, SECOND, Timer, type Clock } from "../../src/base/clock";
import { paddedString } from "../../src/base/text";
import { ipField } from "../../src/hse/addresses";
import { FIRST_FB_ORDINAL, USUAL, USUAL_REPEAT_MS } from "../../src/hse/conventions";
import { ConnectOption } from "../../src/hse/wire/fms";
import { encodeMessage, MessageType, Service, type Message } from "../../src/hse/wire/message";
import * as sm from "../../src/hse/wire/sm";
import { SimulatedApplication } from "./application";
import { NO_OBJECT, type Outcome } from "./block";
import type { HseDeviceSpec, HseFaults } from "./spec";

/** The other end of a TCP connection, or a UDP address. */
export interface Client {
  key: string;
  send(bytes: Uint8Array): void;
}

interface OpenSession {
  client: Client;
  expiry: Timer;
  inactivityUs: number;
  /** By handle. None is the management VFD. */
  connections: Map<number, SimulatedApplication | undefined>;
}

const FIELD_DEVICE = 0x20;
const MAX_SESSIONS = 4;
const VFD_LIST = 273;
const Errors = {
  tooManySessions: "4.3",
  state: "5.1",
  unsupported: "5.6",
  mismatch: "5.11",
  assigned: "5.12",
  unknownAddress: "6.13",
  denied: "11.4",
};

/** An HSE field device. The selector and the reference of each VFD are its ordinal number. */
export class HseDevice {
  readonly faults: HseFaults;
  readonly applications: SimulatedApplication[];
  readonly sessions = new Map<string, OpenSession>();
  identity: sm.SmIdentity;
  /** What leaves without a session: annunciations, and alerts with `alertsTo`. */
  publish: ((kind: "annunciation" | "alert", bytes: Uint8Array) => void) | undefined;
  private readonly repeat: Timer;
  private counts = { answers: 0, handles: 0x100, reports: 0 };

  constructor(
    readonly spec: HseDeviceSpec,
    ip: string,
    deviceIndex: number,
    private readonly clock: Clock,
  ) {
    const { tag = "", deviceId = `FFFFFF0001-SIM-${String(deviceIndex).padStart(4, "0")}` } = spec;
    this.faults = { ...spec.faults };
    this.repeat = new Timer(clock);
    this.identity = {
      ...{
        operational: tag !== "",
        deviceType: FIELD_DEVICE,
        redundancyState: 0,
        duplicateState: 0,
        deviceIndex,
        maxDeviceIndex: 500,
      },
      ...{
        ip,
        deviceId: sm.tagField(deviceId),
        pdTag: sm.tagField(tag),
        repeatMs: USUAL_REPEAT_MS,
        redundancyPort: 3622,
      },
    };
    this.applications = spec.vfds.map(
      (vfd, at) => new SimulatedApplication(spec, vfd, clock, (body) => this.report(at, body)),
    );
  }

  annunciate(): void {
    const message = {
      service: Service.annunciation,
      type: MessageType.request,
      address: USUAL.smSelector,
      body: sm.encodeIdentity(this.identity),
    };
    if (!this.faults.silent) this.publish?.("annunciation", encodeMessage(message));
    this.repeat.start((this.identity.repeatMs || USUAL_REPEAT_MS) * MS, () => this.annunciate());
  }

  powerCycle(): void {
    for (const key of [...this.sessions.keys()]) this.endSession(key);
  }

  stop(): void {
    this.powerCycle();
    this.repeat.stop();
    for (const application of this.applications) application.stop();
  }

  endSession(key: string): void {
    this.sessions.get(key)?.expiry.stop();
    this.sessions.delete(key);
  }

  receive(request: Message, client: Client): void {
    if (this.faults.silent || request.type !== MessageType.request) return;
    const reply = { ...request, type: MessageType.response as number, messageNumber: undefined };
    const reader = new Reader(request.body, "The request");
    const outcome =
      request.service >> 8 === Service.smIdentify >> 8
        ? this.manage(reply, reader)
        : this.inSession(reply, reader, client);
    const { dropEvery } = this.faults;
    if (outcome === undefined || (dropEvery && ++this.counts.answers % dropEvery === 0)) return;
    if (typeof outcome !== "string") client.send(encodeMessage({ ...reply, body: outcome }));
    else {
      const [errorClass = 0, code = 0, additional = 0] = outcome.split(".").map(Number);
      client.send(
        encodeMessage({
          ...reply,
          type: MessageType.error,
          body: concat([errorClass, code], u16(additional), paddedString("", 16)),
        }),
      );
    }
  }

  private manage(reply: Message, reader: Reader): Outcome | undefined {
    const { identity } = this;
    if (reply.service === Service.smIdentify) return sm.encodeIdentity(identity);
    if (reply.service === Service.findTagQuery) return this.findTag(reply, reader);
    if (reply.service !== Service.setAssignment && reply.service !== Service.clearAssignment)
      return reply.service & 0x80 ? Errors.unsupported : undefined;
    const [deviceId, pdTag] = [reader.take(sm.TAG_LENGTH), Uint8Array.from(reader.take(sm.TAG_LENGTH))];
    const clears = reply.service === Service.clearAssignment;
    if (!sameBytes(deviceId, identity.deviceId) || (clears && !sameBytes(pdTag, identity.pdTag)))
      return Errors.mismatch;
    if (!clears && identity.operational) return Errors.assigned;
    if (clears) this.identity = { ...identity, operational: false, pdTag: sm.tagField(""), deviceIndex: 0 };
    else {
      reader.take(4);
      this.identity = {
        ...identity,
        operational: true,
        pdTag,
        repeatMs: reader.u32(),
        deviceIndex: reader.u16(),
        maxDeviceIndex: reader.u16(),
      };
    }
    this.powerCycle();
    this.annunciate();
    return clears ? NO_BYTES : concat([0, 0], u16(this.identity.maxDeviceIndex), u32(this.identity.repeatMs));
  }

  private findTag(reply: Message, reader: Reader): Outcome | undefined {
    const { ip, deviceId, pdTag } = this.identity;
    const [type, reference] = [reader.take(4)[0]!, reader.u32()];
    const all = this.applications.map((_, at) => FIRST_FB_ORDINAL + at);
    const selectors =
      type === sm.QueryType.pdTag
        ? all
        : all.filter((selector) => type === sm.QueryType.vfdReference && selector === reference);
    if (this.spec.minimal || selectors.length === 0 || !sameBytes(reader.take(sm.TAG_LENGTH), pdTag)) return undefined;
    Object.assign(reply, { service: Service.findTagReply, type: MessageType.request });
    return concat(
      [type, 0, 0, 0],
      u32(reference),
      u32(0),
      ipField(ip),
      u32(1),
      deviceId,
      pdTag,
      [0, 0],
      u16(selectors.length),
      ...selectors.map(u16),
    );
  }

  private inSession(reply: Message, reader: Reader, client: Client): Outcome | undefined {
    const { service, address } = reply;
    if (service === Service.openSession) return this.openSession(sm.decodeSession(reader.rest()), client);
    const session = this.sessions.get(client.key);
    if (!session) return service === Service.abort ? undefined : Errors.unknownAddress;
    session.expiry.start(session.inactivityUs, () => this.endSession(client.key));
    if (service === Service.idle) return NO_BYTES;
    if (service === Service.abort) return void session.connections.delete(address);
    if (service === Service.initiate) {
      const application = this.applications[address - FIRST_FB_ORDINAL];
      const allowed = reader.u8() === ConnectOption.management ? address === 0 && !this.spec.minimal : application;
      if (!allowed) return Errors.denied;
      session.connections.set((reply.address = ++this.counts.handles & 0xffff), application);
      return concat(u16(1), u16(0));
    }
    return session.connections.has(address)
      ? this.fms(service, reader, session.connections.get(address))
      : Errors.unknownAddress;
  }

  private openSession(terms: sm.SessionTerms, client: Client): Outcome {
    if (!sameBytes(terms.pdTag, this.identity.pdTag)) return Errors.mismatch;
    this.endSession(client.key);
    if (this.sessions.size >= MAX_SESSIONS) return Errors.tooManySessions;
    const inactivityS = Math.min(terms.inactivityS || Infinity, 20);
    const session = {
      client,
      expiry: new Timer(this.clock),
      inactivityUs: inactivityS * SECOND,
      connections: new Map(),
    };
    session.expiry.start(session.inactivityUs, () => this.endSession(client.key));
    return sm.encodeSession({ ...terms, inactivityS, index: this.sessions.set(client.key, session).size });
  }

  private fms(service: number, reader: Reader, application: SimulatedApplication | undefined): Outcome {
    const { vendor = "Fieldframe demo", model = "HSE field device" } = this.spec;
    if (service === Service.fmsIdentify) return concat(...[vendor, model, "1.0"].map(sm.tagField));
    if (service === Service.acknowledge)
      return (reader.u32(), application?.acknowledge(reader.u32()) ? NO_BYTES : Errors.state);
    const reads = service === Service.read || service === Service.readSubindex;
    if (!reads && service !== Service.write && service !== Service.writeSubindex) return Errors.unsupported;
    const [index, subindex] = [reader.u32(), service === Service.read || service === Service.write ? 0 : reader.u32()];
    if (!application) return reads ? this.managementObject(index) : USUAL.refusals.neverWritable;
    return reads ? application.read(index, subindex) : (application.write(index, subindex, reader.rest()) ?? NO_BYTES);
  }

  private managementObject(index: number): Outcome {
    const [count, position] = [this.applications.length + 1, index - VFD_LIST];
    if (index === USUAL.smDirectoryIndex)
      return concat(...[0, 1, 1, 4, 0, 0, 258, 4, 262, 8, 270, 3, VFD_LIST, count].map(u32));
    return position >= 0 && position < count
      ? concat(u32(position + 1), sm.tagField(position === 0 ? "MIB" : `FBAP${position}`))
      : NO_OBJECT;
  }

  private report(at: number, body: Uint8Array): void {
    if (this.faults.silent) return;
    const encode = (address: number): Uint8Array =>
      encodeMessage({
        service: Service.eventNotification,
        type: MessageType.request,
        address,
        body,
        messageNumber: ++this.counts.reports,
      });
    if (this.spec.alertsTo) this.publish?.("alert", encode(FIRST_FB_ORDINAL + at));
    for (const { client, connections } of this.spec.alertsTo ? [] : this.sessions.values()) {
      for (const [handle, application] of connections)
        if (application === this.applications[at]) client.send(encode(handle));
    }
  }
}
