import { isDeepStrictEqual } from "node:util";
import type { BusStatus, DtmContext } from "../../frame/sdk";
import { MS, Timer } from "../../src/base/clock";
import { busClosed, FieldframeError, ignore } from "../../src/base/errors";
import { zeroCounters } from "../../src/profibus/fdl/counters";
import type { LineApi, LineEvent, LineSettings, StartLine } from "../../src/profibus/line/api";
import { portName } from "../../src/profibus/port/port";
import { lineSettings, type MasterData } from "./settings";

const RESTART_US = 500 * MS;

/** Starts the line when it is first needed, again when it has died, and anew when its settings change. */
export class LineKeeper {
  private current: { line: LineApi; settings: LineSettings } | undefined;
  private closing: Promise<void> | undefined;
  private released = false;
  private readonly restart: Timer;

  constructor(
    private readonly context: DtmContext<MasterData>,
    private readonly startLine: StartLine,
    private readonly onEvent: (event: LineEvent) => void,
  ) {
    this.restart = new Timer(context.clock);
  }

  get running(): LineApi | undefined {
    return this.current?.line;
  }

  requirePort(): LineSettings {
    const { id, dataSet } = this.context.node;
    const settings = lineSettings(dataSet.settings);
    if (settings) return settings;
    throw new FieldframeError("port.unset", `"${id}" has no port. Give it the setting serial or tcp.`, { sent: false });
  }

  async line(): Promise<LineApi> {
    // The old process must have let go of the port.
    while (this.closing) await this.closing;
    if (this.released) throw busClosed();
    if (this.current) return this.current.line;
    const settings = this.requirePort();
    const line: LineApi = this.startLine(settings, (event) => {
      if (this.current?.line === line) this.handle(event);
    });
    this.current = { line, settings };
    return line;
  }

  /** A device has answered. */
  heard(): void {
    if (this.current) this.context.setState("online");
  }

  async status(): Promise<BusStatus> {
    const port = lineSettings(this.context.node.dataSet.settings)?.port;
    const status = await this.running?.status();
    const { state = "portClosed", otherMasters = [], counters = zeroCounters(), warnings = [] } = status ?? {};
    return { state, port: port && portName(port), otherMasters, counters: { ...counters }, warnings };
  }

  async settingsChanged(): Promise<void> {
    if (!isDeepStrictEqual(this.current?.settings, lineSettings(this.context.node.dataSet.settings)))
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
    if (current) this.closing = current.line.close().finally(() => (this.closing = undefined));
    await this.closing;
  }

  private handle(event: LineEvent): void {
    if (event.type === "died") {
      this.current = undefined;
      this.restart.start(
        RESTART_US,
        () =>
          void this.line()
            .then((line) => line.open())
            .catch(ignore),
      );
    }
    if (event.type === "port" || event.type === "died") {
      this.context.setState("communicationSet");
      this.context.publish("line.port", { open: event.type === "port" && event.open, reason: event.reason });
    }
    this.onEvent(event);
  }
}
