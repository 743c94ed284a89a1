import type { Msg, NatsConnection } from "@nats-io/transport-node";
import { randomUUID } from "node:crypto";
import { type Cancel, MS } from "../../src/base/clock";
import { busClosed, ignore, messageOf } from "../../src/base/errors";
import { VERSION } from "../../src/base/package";
import { type EdgeSite, HostedBus } from "./hosted-bus";
import * as wire from "./messages";
import { NatsLink, type NatsOptions } from "./nats";
import { dispatch, Peer } from "./peer";

export interface EdgeOptions extends EdgeSite, NatsOptions {
  /** What its operator should know. The same text does not come twice in a row. */
  onNews(text: string): void;
}

/** One that is there answers at once. */
const FIRST_LOOK_MS = 250;

/** Hosts Communication DTMs for one frame at a time. */
export class Edge {
  private readonly instance = randomUUID();
  private readonly link: NatsLink;
  private readonly buses = new Map<string, HostedBus>();
  private releasing: Promise<unknown> = Promise.resolve();
  private peer: Peer | undefined;
  /** The frame that is in charge, and for how long it has said nothing. */
  private frame: { id: string; silentBeats: number } | undefined;
  /** For how long it has served. Nothing while it waits for its name. */
  private beats: number | undefined;
  private rivalSilentBeats: number | undefined;
  private timers: Cancel[] = [];
  private news = "";

  constructor(private readonly options: EdgeOptions) {
    this.link = new NatsLink(options, {
      onUp: (connection) => this.onUp(connection),
      onDown: (reason) => {
        this.peer?.end("lost");
        this.say(`${reason} It is tried again.`);
      },
    });
  }

  async open(): Promise<void> {
    await this.link.open(`fieldframe edge ${this.options.name}`);
    this.timers.push(this.link.everyBeat(() => this.beat()));
  }

  /** Clears outputs, releases devices and closes the ports. */
  async close(): Promise<void> {
    for (const cancel of this.timers) cancel();
    const served = this.beats !== undefined;
    await this.retire();
    if (served) this.hello(true);
    await this.link.close();
  }

  // What the frame calls

  async attach(key: string, snapshot: wire.BusSnapshot, attachment: wire.Attachment): Promise<boolean> {
    const { peer } = this;
    // A change that this edge has missed could not be checked against what was running.
    if (this.buses.get(key)?.has(snapshot) === false) void this.release(key);
    await this.releasing;
    const known = this.buses.get(key);
    const bus = known ?? new HostedBus(this.options, key, snapshot);
    this.buses.set(key, bus);
    return bus.attach(peer!, known ? undefined : attachment);
  }

  async invoke(key: string, invocation: wire.Invocation, snapshot: wire.BusSnapshot | undefined): Promise<unknown> {
    const bus = this.bus(key);
    try {
      if (snapshot) bus.take(snapshot);
    } catch (error) {
      await this.release(key);
      throw error;
    }
    return bus.invoke(this.peer!, invocation);
  }

  cancel(key: string, invocation: number): void {
    this.bus(key).cancel(invocation);
  }

  send(key: string, write: number): Promise<void> {
    return this.bus(key).send(write);
  }

  async release(key: string): Promise<void> {
    const bus = this.buses.get(key);
    this.buses.delete(key);
    await (this.releasing = Promise.all([this.releasing, bus?.release().catch(ignore)]).then(ignore));
  }

  private bus(key: string): HostedBus {
    const bus = this.buses.get(key);
    if (bus) return bus;
    throw busClosed();
  }

  // Its name

  private onUp(connection: NatsConnection): void {
    const on = (subject: string, handle: (message: Msg) => void): void =>
      void connection.subscribe(subject, {
        callback: (error, message) => (error ? this.say(messageOf(error)) : handle(message)),
      });
    const { name } = this.options;
    on(wire.subjectOf(name, "hello"), (message) => this.onHello(wire.readHello(message.string())));
    on(wire.subjectOf(name, "open", this.instance), (message) => this.onOpen(connection, message));
    on(wire.DISCOVER, () => this.greet());
    if (this.beats !== undefined) {
      this.say(this.serving);
      this.greet();
      return;
    }
    connection.publish(wire.DISCOVER);
    this.timers.push(
      this.link.clock.after(
        FIRST_LOOK_MS * MS,
        () => this.rivalSilentBeats === undefined && this.link.connection && this.serve(),
      ),
    );
  }

  private onHello(rival: wire.Hello | undefined): void {
    if (!rival || rival.instance === this.instance) return;
    if (rival.leaving) {
      this.serve();
      return;
    }
    if (this.beats !== undefined) {
      // Their counts were taken up to a beat apart, so only a clear lead decides.
      const lead = this.beats - rival.beats;
      if (Math.abs(lead) > 2 ? lead > 0 : this.instance < rival.instance) return;
      void this.retire();
    }
    this.rivalSilentBeats = 0;
    this.say(
      `Another edge is named "${rival.name}". This one waits until that one has been silent for ${wire.SILENT_BEATS} s.`,
    );
  }

  private get serving(): string {
    const { name, ports, access } = this.options;
    return `The edge "${name}" serves ${ports.map((port) => port.name).join(", ")} over ${this.link.name}, with access up to "${access}".`;
  }

  private serve(): void {
    this.beats ??= 0;
    this.rivalSilentBeats = undefined;
    this.say(this.serving);
    this.hello();
  }

  private async retire(): Promise<void> {
    this.beats = undefined;
    await Promise.all([...this.buses.keys()].map((key) => this.release(key)));
    this.peer?.close();
    this.frame = undefined;
  }

  private greet(): void {
    if (this.beats !== undefined) this.hello();
  }

  private hello(leaving?: true): void {
    const { name, access, ports } = this.options;
    const frame = this.buses.size > 0 ? this.frame?.id : undefined;
    const hello: wire.Hello = {
      name,
      instance: this.instance,
      version: VERSION,
      access,
      ports,
      beats: this.beats ?? 0,
      frame,
      leaving,
    };
    if (!this.link.connection?.isClosed())
      this.link.connection?.publish(wire.subjectOf(name, "hello"), JSON.stringify(hello));
  }

  private beat(): void {
    if (this.beats !== undefined) this.beats++;
    else if (this.link.connection && this.rivalSilentBeats !== undefined && ++this.rivalSilentBeats > wire.SILENT_BEATS)
      this.serve();
    this.greet();
    if (this.peer) this.peer.beat();
    else if (this.frame) this.frame.silentBeats++;
    if (this.frame && this.frame.silentBeats > wire.SILENT_BEATS) this.loseFrame();
  }

  // Its frame

  private onOpen(connection: NatsConnection, message: Msg): void {
    const opening = wire.readOpening(message.string());
    if (!opening || this.beats === undefined) return;
    const { name } = this.options;
    if (opening.version !== VERSION || (this.frame && this.frame.id !== opening.frame)) {
      const busy = `The edge "${name}" serves another frame, until that one has been silent for ${wire.SILENT_BEATS} s.`;
      message.respond(opening.version === VERSION ? busy : wire.versionMismatch(name, VERSION, opening.version));
      return;
    }
    this.peer?.end("closed");
    this.frame = { id: opening.frame, silentBeats: 0 };
    for (const key of this.buses.keys()) if (!opening.buses.includes(key)) void this.release(key);
    const peer: Peer = new Peer(connection, {
      inbox: wire.subjectOf(name, opening.session, "down"),
      outbox: wire.subjectOf(name, opening.session, "up"),
      serve: (method, args) => dispatch<Edge>(this, ["attach", "invoke", "cancel", "send", "release"], method, args),
      onEnd: ({ cause }) => {
        this.peer = undefined;
        for (const bus of this.buses.values()) bus.detach();
        if (this.frame) this.frame.silentBeats = peer.silentBeats;
        if (cause === "bye") this.loseFrame();
      },
    });
    this.peer = peer;
    message.respond("");
    this.say("A frame is connected.");
  }

  private loseFrame(): void {
    this.frame = undefined;
    this.say("The frame is gone.");
    for (const bus of this.buses.values()) bus.frameLost().catch(ignore);
    this.greet();
  }

  private say(text: string): void {
    if (text !== this.news) this.options.onNews((this.news = text));
  }
}
