import { isDeepStrictEqual } from "node:util";
import { MS, SECOND, Timer, type Clock } from "../../base/clock";
import { FieldframeError, ignore } from "../../base/errors";
import { Mutex } from "../../base/mutex";
import { BROADCAST_ADDRESS } from "../address";
import type { Fdl } from "../fdl/request";
import type { Class1Event, Mode, SlaveParameters, SlaveStatus } from "./class1-types";
import { ControlCommand, Sap } from "./sap";
import { SlaveHandler, type HandlerContext } from "./slave-handler";

/** Global_Control gets no reply and so may be lost; it is repeated this often. */
const ANNOUNCE_US = 500 * MS;
const START_UP_WAIT_US = 2 * SECOND;
/** A master whose process has stood still for so long no longer knows that its outputs are wanted. */
const STALL_US = 3 * SECOND;
const PULSE_US = 250 * MS;

/** The operating modes of a class 1 master, over one handler for each slave. */
export class Class1Master {
  mode: Mode = "stop";
  private readonly handlers = new Map<number, SlaveHandler>();
  private readonly changes = new Mutex();
  private readonly announcer: Timer;
  private readonly context: HandlerContext;
  private readonly pulse: Timer;
  private awakeUs = 0;
  /** How often the outputs were cleared. A start that is under way at the time does not go on to `operate`. */
  private clearings = 0;

  constructor(
    private readonly fdl: Fdl,
    private readonly clock: Clock,
    masterAddress: number,
    private readonly emit: (event: Class1Event) => void,
  ) {
    this.announcer = new Timer(clock);
    this.pulse = new Timer(clock);
    this.context = { fdl, clock, masterAddress, emit, operating: () => this.operating() };
  }

  /** Slaves whose parameters are as before run on undisturbed. Resolves when the new ones have had time to start. */
  async run(mode: Exclude<Mode, "stop">, slaves: SlaveParameters[]): Promise<void> {
    const { clearings } = this;
    await this.changes.run(async () => {
      if (mode === "clear" && this.mode === "operate") this.enter("clear");
      try {
        // Proves that the line is ours before anything changes, and tells new slaves to clear before any output.
        await this.globalControl(0, 0);
        await this.replaceSlaves(slaves);
        this.enter(clearings === this.clearings ? mode : "clear");
        await this.announce();
      } catch (error) {
        // Whoever is told that it failed must not find the plant operating.
        if (this.mode === "operate") this.enter("clear");
        throw error;
      }
    });
    await this.startUps();
  }

  /** Keeps the mode, whatever it has become meanwhile. */
  setSlaves(slaves: SlaveParameters[]): Promise<void> {
    return this.changes.run(() => (this.mode === "stop" ? Promise.resolve() : this.replaceSlaves(slaves)));
  }

  stop(): Promise<void> {
    // The outputs are cleared at once, and not behind a change that may be waiting for the line.
    this.clearings++;
    if (this.mode === "operate") this.enter("clear");
    return this.changes.run(async () => {
      if (this.mode === "stop") return;
      this.enter("clear");
      await Promise.all([this.announce().catch(ignore), this.replaceSlaves([])]);
      this.announcer.stop();
      this.enter("stop");
    });
  }

  /** Whatever was set before the line was lost must not reach the plant when it is back. */
  lineLost(reason: string): void {
    this.clearings++;
    this.clearOutputs();
    if (this.mode !== "operate") return;
    this.enter("clear");
    this.emit({ type: "mode", mode: "clear", reason });
  }

  statuses(): SlaveStatus[] {
    return [...this.handlers.values()].map((handler) => handler.status);
  }

  find(address: number): SlaveHandler | undefined {
    return this.handlers.get(address);
  }

  handler(address: number): SlaveHandler {
    const handler = this.find(address);
    if (handler) return handler;
    const why = this.mode === "stop" ? 'the master is in "stop"' : "the master has no active configuration for it";
    throw new FieldframeError("station.notInDataExchange", `Station ${address} is not in data exchange: ${why}.`, {
      address,
      sent: false,
    });
  }

  /** Changes the bits that are set in `mask`. All of them go out in the same telegram. */
  setOutputs(address: number, data: Uint8Array, mask: Uint8Array | undefined): void {
    const handler = this.handler(address);
    const { outputs } = handler;
    if (data.length !== outputs.length) {
      const message = `Station ${address} has ${outputs.length} bytes of outputs, got ${data.length}.`;
      throw new FieldframeError("value.invalid", message, { sent: false });
    }
    handler.requireDataExchange();
    data.forEach((byte, at) => {
      const bits = mask ? (mask[at] ?? 0) : 0xff;
      outputs[at] = (outputs[at]! & ~bits) | (byte & bits);
    });
    handler.ioChanged();
  }

  /** Sync, Freeze and their opposites, to the groups in the mask; 0 is all. */
  async control(command: number, groups: number, signal?: AbortSignal): Promise<void> {
    if (this.mode === "stop")
      throw new FieldframeError("mode.refused", 'Sync and Freeze need the mode "clear" or "operate".');
    await this.globalControl(command, groups, signal);
  }

  private enter(mode: Mode): void {
    if (this.mode === "operate" && mode !== "operate") this.clearOutputs();
    this.mode = mode;
    this.beat();
  }

  private beat(): void {
    this.awakeUs = this.clock.nowUs();
    if (this.mode === "operate") this.pulse.start(PULSE_US, () => this.operating() && this.beat());
    else this.pulse.stop();
  }

  /** Asked at the moment that outputs are sent, which after a stall may come before any timer. */
  private operating(): boolean {
    if (this.mode === "operate" && this.clock.nowUs() - this.awakeUs > STALL_US)
      this.lineLost("The line process stood still, so its outputs were too old to send.");
    return this.mode === "operate";
  }

  private clearOutputs(): void {
    for (const handler of this.handlers.values()) {
      handler.outputs.fill(0);
      handler.ioChanged();
    }
  }

  private async replaceSlaves(slaves: SlaveParameters[]): Promise<void> {
    const wanted = new Map(slaves.map((slave) => [slave.address, slave]));
    const gone = [...this.handlers].filter(
      ([address, { parameters }]) => !isDeepStrictEqual(parameters, wanted.get(address)),
    );
    for (const [address] of gone) this.handlers.delete(address);
    await Promise.all(gone.map(([, handler]) => handler.stop()));
    for (const [address, slave] of wanted) {
      if (!this.handlers.has(address)) this.handlers.set(address, new SlaveHandler(slave, this.context));
    }
  }

  private startUps(): Promise<void> {
    return new Promise((resolve) => {
      const cancel = this.clock.after(START_UP_WAIT_US, resolve);
      void Promise.all([...this.handlers.values()].map(({ settled }) => settled)).then(() => {
        cancel();
        resolve();
      });
    });
  }

  private async announce(): Promise<void> {
    this.announcer.stop();
    try {
      await this.globalControl(0, 0);
    } finally {
      if (this.mode !== "stop") this.announcer.start(ANNOUNCE_US, () => void this.announce().catch(ignore));
    }
  }

  private async globalControl(command: number, groups: number, signal?: AbortSignal): Promise<void> {
    const data = (): Uint8Array => Uint8Array.of(command | (this.operating() ? 0 : ControlCommand.clearData), groups);
    await this.fdl.request({
      service: "sdn",
      da: BROADCAST_ADDRESS,
      dsap: Sap.globalControl,
      ssap: Sap.master,
      data,
      cyclic: true,
      signal,
    });
  }
}
