import {
  whole,
  type Child,
  type DtmContext,
  type GlobalControl,
  type Mode,
  type StationState,
} from "../../../frame/sdk";
import { toHex } from "../../../src/base/bytes";
import { SECOND, Timer } from "../../../src/base/clock";
import { FieldframeError, ignore } from "../../../src/base/errors";
import { Mutex } from "../../../src/base/mutex";
import { SlFlag } from "../../../src/profibus/config/bmcp";
import { busTiming, slaveParameters } from "../../../src/profibus/config/bus";
import type { SlaveParameters, SlaveState, SlaveStatus } from "../../../src/profibus/dp/class1-types";
import type { Dpv1Block } from "../../../src/profibus/dp/diag-blocks";
import { ControlCommand } from "../../../src/profibus/dp/sap";
import { Dpv1Status1 } from "../../../src/profibus/dp/set-prm";
import { busParameters } from "../../../src/profibus/fdl/bus-parameters";
import type { LineEvent } from "../../../src/profibus/line/api";
import type { LineKeeper } from "./line";
import type { MasterData } from "./settings";
import { activeSlaves, configuredSlave, type ConfiguredSlave } from "./slaves";

const RESUME_US = SECOND;

interface Running {
  slave: ConfiguredSlave;
  parameters: SlaveParameters;
  userPrmData: Uint8Array | undefined;
  state: SlaveState;
}

export function stationState({ state, reason, inputs, outputs, actualCfgData }: SlaveStatus): StationState {
  return {
    state,
    reason,
    inputs: inputs && toHex(inputs),
    outputs: toHex(outputs),
    actualCfgData: actualCfgData && toHex(actualCfgData),
  };
}

/** The class 1 side of the DTM: the mode, and which children the line runs with which parameters. */
export class Cyclic {
  mode: Mode = "stop";
  /** The mode that was asked for last. A start that is under way gives way to a later stop or clear. */
  private wanted: Mode = "stop";
  private halting: Promise<void> | undefined;
  /** The mode is `clear`, but the line has not been started for it yet. */
  private resuming = false;
  private running = new Map<number, Running>();
  /** The parameters of WriteUserParameter, by node. They last until the node is changed or the service ends. */
  private readonly written = new Map<string, { source: string; userPrmData: Uint8Array }>();
  private readonly turn = new Mutex();
  private readonly resumption: Timer;

  constructor(
    private readonly context: DtmContext<MasterData>,
    private readonly lines: LineKeeper,
  ) {
    this.resumption = new Timer(context.clock);
  }

  async setMode(mode: Mode): Promise<Mode> {
    if (mode === "stop") await this.stop();
    else {
      this.requireClass1(`The mode "${mode}"`);
      this.context.requireLevel("maintenance", `The mode "${mode}"`);
      this.lines.requirePort();
      this.wanted = mode;
      const started = this.mode !== "stop" && !this.resuming && !this.halting;
      await (mode === "clear" && started ? this.clear() : this.turn.run(() => this.run(mode)));
    }
    return this.mode;
  }

  /** Goes into `clear` as soon as the line allows. Nobody is there to ask for `operate`. */
  resume(reason: string): void {
    this.enter((this.wanted = "clear"), reason);
    this.resuming = true;
    const attempt = async (pauseUs: number): Promise<void> => {
      try {
        await (await this.lines.api()).open();
        await this.turn.run(async () => (this.resuming ? this.run("clear", true) : undefined));
      } catch {
        const nextUs = Math.min(2 * pauseUs, 60 * SECOND);
        if (this.resuming) this.resumption.start(pauseUs, () => void attempt(nextUs));
      }
    };
    this.resumption.start(0, () => void attempt(RESUME_US));
  }

  /** Like a stop, the answer to a lost frame needs no audit trail, which is gone with the frame. */
  async frameLost(): Promise<void> {
    const { frameLost = "clear" } = this.context.node.dataSet.settings;
    if (frameLost === "hold" || this.wanted === "stop") return;
    if (frameLost === "stop") return this.stop();
    this.wanted = "clear";
    if (this.mode !== "stop") this.enter("clear", "The frame is gone.");
    await this.lines.running?.clear("The frame is gone.");
  }

  release(): void {
    this.endResuming();
    this.mode = this.wanted = "stop";
  }

  async control({ command, groups = 0 }: GlobalControl): Promise<void> {
    this.requireClass1("Global_Control");
    whole(groups, "groups", 0xff);
    if (this.mode === "stop")
      throw new FieldframeError("mode.refused", 'Sync and Freeze need the mode "clear" or "operate".');
    await this.context.write({
      audit: { action: "GlobalControl", details: { command, groups } },
      what: "Global_Control",
      send: async (signal) => (await this.lines.api()).globalControl(ControlCommand[command], groups, signal),
    });
  }

  /** A BMCP changes only offline (6.5.2.3.2). Switching a slave off is how it gets there. */
  async validateChildren(proposed: readonly Child[]): Promise<void> {
    for (const { slave, state } of this.running.values()) {
      if (state !== "dataExchange") continue;
      const child = proposed.find(({ id }) => id === slave.node);
      const next = child && (await configuredSlave(child, this.context.node.dataSet.settings.baud));
      if (next?.address === slave.address && (next.source === slave.source || !next.active)) continue;
      const ways = `Set the mode of "${this.context.node.id}" to "stop", or configure the node with active: false.`;
      throw new FieldframeError(
        "node.online",
        `"${slave.node}" is in data exchange, and is changed only offline. ${ways}`,
      );
    }
  }

  /** Starts the slaves that are new and releases those that are gone. The others run on. */
  childrenChanged(): Promise<void> {
    return this.turn.run(async () => {
      if (this.mode === "stop") return;
      const next = await this.plan();
      const started = [...next].filter(([address, running]) => running !== this.running.get(address));
      if (started.length === 0 && next.size === this.running.size) return;
      const audit = { action: "SetSlaves", details: { slaves: audited(next) } };
      await this.context.write({ audit, failsSafely: true, send: () => this.replace(next) });
    });
  }

  /** The length limit of MS1, while that is the way to this station's records. */
  ms1Length(address: number): number | undefined {
    const { slave, parameters, state } = this.running.get(address) ?? {};
    const enabled =
      slave && slave.bmcp.slFlag & SlFlag.dpv1Supported && parameters!.setPrm[7]! & Dpv1Status1.dpv1Enable;
    return state === "dataExchange" && enabled ? slave.c1MaxDataLen : undefined;
  }

  async status(address: number): Promise<SlaveStatus | undefined> {
    return this.running.has(address) ? this.lines.running?.slave(address) : undefined;
  }

  async userPrmData(address: number): Promise<Uint8Array> {
    const slave = await this.configured(address);
    return (
      this.running.get(address)?.parameters.setPrm.subarray(7) ?? this.override(slave) ?? slave.bmcp.prm.userPrmData
    );
  }

  /** A running slave is started anew with the new parameters. */
  async writeUserPrmData(address: number, userPrmData: Uint8Array, signal: AbortSignal): Promise<void> {
    const { node, source } = await this.configured(address);
    await this.turn.run(async () => {
      this.written.set(node, { source, userPrmData });
      if (this.mode !== "stop") await this.replace(await this.plan());
    }, signal);
  }

  onLineEvent(event: LineEvent): void {
    if (event.type === "mode") this.enter(event.mode, event.reason);
    else if (event.type === "slave") this.onStatus(event.status);
    else if (event.type === "alarm") this.onAlarm(event.address, event.alarm);
    else if (event.type === "diagnosis") {
      const node = this.running.get(event.address)?.slave.node;
      if (node !== undefined)
        this.context.notifyChild(node, { type: "diagnosis", communicationData: toHex(event.data) });
    } else if (event.type === "died" && this.mode !== "stop" && !this.halting) {
      this.adopt(new Map(), event.reason);
      this.resume(event.reason);
    }
  }

  private requireClass1(action: string): void {
    if (this.context.node.dataSet.settings.masterClass === 1) return;
    throw new FieldframeError("mode.refused", `${action} is for a class 1 master. Set masterClass to 1.`);
  }

  private async run(mode: Exclude<Mode, "stop">, unasked?: true): Promise<void> {
    await this.halting;
    const next = await this.plan();
    const changes = [{ id: "mode", from: this.mode, to: mode }];
    const send = async (signal: AbortSignal): Promise<void> => {
      await this.halting;
      const line = await this.lines.api();
      signal.throwIfAborted();
      if (this.wanted !== mode && this.wanted !== "operate")
        throw new FieldframeError("mode.refused", `"${this.wanted}" was asked for while this request waited.`);
      const wasStopped = this.mode === "stop";
      this.adopt(next);
      try {
        this.started(await line.setMode(mode, parametersOf(next)));
      } catch (error) {
        if (wasStopped) await this.halt();
        else if (this.mode === "operate") this.enter("clear");
        throw error;
      }
    };
    const audit = { action: "SetMode", details: { mode, slaves: audited(next) }, changes, unasked };
    await this.context.write({ audit, failsSafely: true, send });
  }

  /** @param mode The line's, which may not have heard yet of a stop or a clear that has come meanwhile. */
  private started(mode: Mode): void {
    this.endResuming();
    if (this.wanted !== "stop") this.enter(mode === "operate" ? this.wanted : mode);
  }

  /** Zeroes the outputs of a master that runs. It waits neither for a start that is under way nor for the audit trail. */
  private async clear(): Promise<void> {
    const { running, lines } = this;
    const changes = [{ id: "mode", from: this.mode, to: "clear" }];
    this.enter("clear");
    const cleared = Promise.all([
      lines.running?.clear("It was asked for."),
      lines.running?.setMode("clear", parametersOf(running)),
    ]);
    await this.context.auditedAfterwards(
      { action: "SetMode", details: { mode: "clear", slaves: audited(running) }, changes },
      cleared,
    );
  }

  /** A stop needs neither a right nor a working audit trail. */
  private stop(): Promise<void> {
    const changes = [{ id: "mode", from: this.mode, to: "stop" }];
    this.wanted = "stop";
    if (this.mode === "stop") return this.halt();
    return this.context.auditedAfterwards({ action: "SetMode", details: { mode: "stop" }, changes }, this.halt());
  }

  private halt(): Promise<void> {
    this.endResuming();
    const stopped = Promise.resolve(this.lines.running?.setMode("stop", []).catch(ignore));
    const halting: Promise<void> = stopped.then(() => {
      if (this.halting === halting) this.halting = undefined;
      this.adopt(new Map(), 'The master is in "stop".');
      this.enter("stop");
    });
    return (this.halting = halting);
  }

  private endResuming(): void {
    this.resuming = false;
    this.resumption.stop();
  }

  /** What should run now. A slave that runs as it should keeps its parameters, even if the bus's timing has moved. */
  private async plan(): Promise<Map<number, Running>> {
    const { settings } = this.context.node.dataSet;
    const { slaves } = await activeSlaves(this.context.children(), settings.baud);
    const timing = busTiming(busParameters(settings), slaves);
    const entries = slaves.map((slave): [number, Running] => {
      const { address, bmcp, node, source } = slave;
      const userPrmData = this.override(slave);
      const old = this.running.get(address);
      if (old?.slave.node === node && old.slave.source === source && old.userPrmData === userPrmData)
        return [address, old];
      const prm = { ...bmcp.prm, userPrmData: userPrmData ?? bmcp.prm.userPrmData };
      const parameters = slaveParameters({ ...slave, bmcp: { ...bmcp, prm } }, timing);
      return [address, { slave, parameters, userPrmData, state: "starting" }];
    });
    return new Map(entries);
  }

  private async replace(next: Map<number, Running>): Promise<void> {
    if (this.mode === "stop" || this.halting) return;
    this.adopt(next);
    await this.lines.running?.setSlaves(parametersOf(next));
  }

  private adopt(next: Map<number, Running>, reason = "Its configuration was changed or switched off."): void {
    for (const [address, old] of this.running) {
      if (next.get(address) === old) continue;
      this.context.notifyChild(old.slave.node, { type: "station", station: { state: "notInDataExchange", reason } });
    }
    this.running = next;
  }

  private override({ node, source }: ConfiguredSlave): Uint8Array | undefined {
    if (this.written.get(node)?.source !== source) this.written.delete(node);
    return this.written.get(node)?.userPrmData;
  }

  private async configured(address: number): Promise<ConfiguredSlave> {
    const child = this.context.children().find((candidate) => candidate.address === address);
    const slave = child && (await configuredSlave(child, this.context.node.dataSet.settings.baud));
    if (slave) return slave;
    throw new FieldframeError("service.unavailable", `The master has no configuration for station ${address}.`);
  }

  private enter(mode: Mode, reason?: string): void {
    if (mode !== this.mode) this.context.publish("master.mode", { mode, reason });
    this.mode = mode;
  }

  private onStatus(status: SlaveStatus): void {
    const running = this.running.get(status.address);
    if (!running) return;
    running.state = status.state;
    if (status.state === "dataExchange") this.lines.heard();
    this.context.notifyChild(running.slave.node, { type: "station", station: stationState(status) });
  }

  /** A slave sends no further alarm of the type until it has this acknowledgement. */
  private onAlarm(address: number, alarm: Dpv1Block): void {
    const node = this.running.get(address)?.slave.node;
    if (node === undefined) return;
    const details = {
      alarmType: alarm.type,
      slot: alarm.slot,
      specifier: alarm.specifier,
      communicationData: toHex(alarm.data),
    };
    this.context.notifyChild(node, { type: "alarm", ...details });
    const send = async (signal: AbortSignal): Promise<void> => this.lines.running?.acknowledge(address, alarm, signal);
    this.context.write({ audit: { action: "AlarmAck", address, details, unasked: true }, send }).catch(ignore);
  }
}

function parametersOf(running: Map<number, Running>): SlaveParameters[] {
  return [...running.values()].map(({ parameters }) => parameters);
}

function audited(running: Map<number, Running>): object[] {
  return parametersOf(running).map(({ address, setPrm, cfgData }) => ({
    address,
    prmData: toHex(setPrm),
    cfgData: toHex(cfgData),
  }));
}
