import { isDeepStrictEqual } from "node:util";
import { MS, Timer } from "../../src/base/clock";
import { busClosed, FieldframeError, ignore } from "../../src/base/errors";
import type { DtmContext } from "./dtm";

const RESTART_US = 500 * MS;

/** What every port's service may report. After `died` it only fails. */
export type PortEvent = { type: "died"; reason: string } | { type: "port"; open: boolean; reason?: string };

/** The service that holds a bus's port, usually in a process of its own. */
export interface PortService<Settings, Api, Event> {
  /** What the service is started with, by the node's settings of the moment. Nothing if the node has no port. */
  settings(): Settings | undefined;
  /** The settings that give the node a port, for the message that it has none. */
  portSettings: string;
  start(settings: Settings, onEvent: (event: Event) => void): Api;
  onEvent(event: Event): void;
  /** Opens the port again. With this method, a service that has died is restarted without waiting for a request. */
  reopen?(api: Api): Promise<void>;
}

/** Starts a port's service when it is first needed, again when it has died, and anew when its settings change. */
export class PortKeeper<Settings, Api extends { close(): Promise<void> }, Event extends { type: string }> {
  private current: { api: Api; settings: Settings } | undefined;
  private closing: Promise<void> | undefined;
  private released = false;
  private readonly restart: Timer;

  constructor(
    private readonly context: DtmContext,
    private readonly service: PortService<Settings, Api, Event>,
  ) {
    this.restart = new Timer(context.clock);
  }

  get running(): Api | undefined {
    return this.current?.api;
  }

  requirePort(): Settings {
    const settings = this.service.settings();
    if (settings) return settings;
    const message = `"${this.context.node.id}" has no port. Give it the setting ${this.service.portSettings}.`;
    throw new FieldframeError("port.unset", message, { sent: false });
  }

  async api(): Promise<Api> {
    // The old process must have let go of the port.
    while (this.closing) await this.closing;
    if (this.released) throw busClosed();
    if (this.current) return this.current.api;
    const settings = this.requirePort();
    const api: Api = this.service.start(settings, (event) => {
      if (this.current?.api === api) this.handle(event);
    });
    this.current = { api, settings };
    return api;
  }

  /** Notes that a device has answered. */
  heard(): void {
    if (this.current) this.context.setState("online");
  }

  async settingsChanged(): Promise<void> {
    if (isDeepStrictEqual(this.current?.settings, this.service.settings())) return;
    if (this.current) this.context.lost(`The settings of "${this.context.node.id}" were changed.`);
    await this.close();
  }

  async release(): Promise<void> {
    this.released = true;
    await this.close();
  }

  private async close(): Promise<void> {
    const { current } = this;
    this.restart.stop();
    this.current = undefined;
    this.context.setState("communicationSet");
    if (current) this.closing = current.api.close().finally(() => (this.closing = undefined));
    await this.closing;
  }

  private handle(event: Event): void {
    const { context, service } = this;
    if (event.type === "died") {
      this.current = undefined;
      const reopen = async (): Promise<void> => service.reopen?.(await this.api());
      if (service.reopen) this.restart.start(RESTART_US, () => void reopen().catch(ignore));
    }
    if (event.type === "died" || event.type === "port") {
      const { reason, open = false } = event as Partial<Extract<PortEvent, { type: "port" }>>;
      if (open) context.setState("communicationSet");
      else context.lost(reason ?? "The port was closed.");
      context.publish("line.port", { open, reason });
    }
    service.onEvent(event);
  }
}
