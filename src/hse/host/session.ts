import { NO_BYTES } from "../../base/bytes";
import { SECOND, Timer } from "../../base/clock";
import { FieldframeError, hasCode, ignore, refusedWith } from "../../base/errors";
import { INACTIVITY_S, MAX_MESSAGE } from "../conventions";
import { ABORT, decodeEvent, encodeInitiate, type EventNotification } from "../wire/fms";
import { decodeMessages, encodeMessage, MessageStream, MessageType, Service, type Message } from "../wire/message";
import { decodeSession, encodeSession } from "../wire/sm";
import { Calls, counted, ONCE_US, REPEATED_US, type Call, type HostTools } from "./calls";
import { anyLike, type Endpoint, type Stream } from "./network";

export type Transport = "tcp" | "udp";

/** An FDA session, and the FMS connections in it. After any silence it is over, so no late answer is ever believed. */
export class Session {
  onEvent: (event: EventNotification) => void = ignore;
  maxMessage = MAX_MESSAGE;
  private readonly calls: Calls;
  private readonly idle: Timer;
  private readonly connections = new Set<number>();
  private stream: Stream | undefined;
  private idleUs: number;
  private messageNumber = 0;

  constructor(
    private readonly tools: HostTools,
    private readonly server: Endpoint,
    private readonly transport: Transport,
    private readonly pdTag: Uint8Array,
  ) {
    this.calls = new Calls(tools, server.ip);
    this.idle = new Timer(tools.clock);
    this.idleUs = (INACTIVITY_S[transport] * SECOND) / 3;
  }

  get alive(): boolean {
    return this.stream !== undefined;
  }

  async open(): Promise<void> {
    this.stream = await (this.transport === "tcp" ? this.overTcp() : this.overUdp());
    try {
      const request = encodeSession({
        index: 0,
        maxMessage: MAX_MESSAGE,
        inactivityS: INACTIVITY_S[this.transport],
        pdTag: this.pdTag,
      });
      const terms = decodeSession(
        (await this.call({ service: Service.openSession, address: 0, body: request, what: "a session" })).body,
      );
      this.maxMessage = Math.min(terms.maxMessage || Infinity, this.maxMessage);
      this.idleUs = Math.min((terms.inactivityS * SECOND) / 3 || Infinity, this.idleUs);
      this.keepAlive();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Gives the FDA address of all later messages on the connection. */
  async initiate(selector: number, option: number): Promise<number> {
    const { address } = await this.call({
      service: Service.initiate,
      address: selector,
      body: encodeInitiate(option, this.pdTag),
      what: "a connection",
    });
    this.connections.add(address);
    return address;
  }

  /** @param once It changes the device, so it is never sent again. */
  async call(call: Omit<Call, "waitsUs">, once = false): Promise<Message> {
    const { stream } = this;
    if (!stream) throw this.lost(false);
    this.keepAlive();
    try {
      return await this.calls.call(
        { ...call, waitsUs: once || this.transport === "tcp" ? ONCE_US : REPEATED_US },
        (bytes) => stream.write(bytes),
      );
    } catch (error) {
      const forgotten = refusedWith(error, "unknownConnection") && this.connections.has(call.address);
      if (forgotten || !hasCode(error, "station.refused")) this.close();
      throw forgotten ? this.lost(false) : error;
    }
  }

  abort(address: number): void {
    if (!this.connections.delete(address)) return;
    this.stream?.write(
      encodeMessage({
        service: Service.abort,
        type: MessageType.request,
        address,
        body: ABORT,
        messageNumber: ++this.messageNumber,
      }),
    );
  }

  close(): void {
    const { stream } = this;
    for (const address of [...this.connections]) this.abort(address);
    this.stream = undefined;
    this.idle.stop();
    stream?.close();
    this.calls.failAll(this.lost(true));
  }

  private lost(sent: boolean): FieldframeError {
    return new FieldframeError("connection.lost", `The session with ${this.server.ip} has ended.`, { sent });
  }

  private keepAlive(): void {
    if (!this.stream) return;
    this.idle.start(
      this.idleUs,
      () =>
        void this.call({ service: Service.idle, address: 0, body: NO_BYTES, what: "Idle" }).catch(() => this.close()),
    );
  }

  private overTcp(): Promise<Stream> {
    const messages = new MessageStream();
    return this.tools.network.connect(this.server, {
      onData: (data) =>
        counted(
          this.tools,
          () => messages.push(data),
          (message) => this.take(message),
        ) || this.close(),
      onClose: () => this.close(),
    });
  }

  /** The port that answers Open Session serves the session. */
  private async overUdp(): Promise<Stream> {
    const { tools, server } = this;
    let { port } = server;
    const socket = await tools.network.bind({ ip: anyLike(server.ip), port: 0 }, (data, from) =>
      counted(
        tools,
        () => decodeMessages(data),
        (message) => {
          const taken = from.ip === server.ip && this.take(message);
          if (taken && message.service === Service.openSession) port = from.port;
          return taken;
        },
      ),
    );
    return { write: (data) => socket.send(data, { ip: server.ip, port }), close: () => socket.close() };
  }

  private take(message: Message): boolean {
    if (message.service === Service.eventNotification) this.onEvent(decodeEvent(message.body));
    else if (message.service === Service.abort && this.connections.delete(message.address)) this.close();
    else return this.calls.onMessage(message);
    return true;
  }
}
