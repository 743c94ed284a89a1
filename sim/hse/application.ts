import { concat, u16, u32 } from "../../src/base/bytes";
import { MS, SECOND, Timer, type Clock } from "../../src/base/clock";
import { TICKS_PER_MS } from "../../src/hse/blocks/alerts";
import { Mode, WriteLock } from "../../src/hse/blocks/parameters";
import { BAD_OUT_OF_SERVICE } from "../../src/hse/blocks/status";
import { ALERT_MESSAGES, ALERT_TYPES, EPOCH_MS, USUAL } from "../../src/hse/conventions";
import { STATUS_GOOD } from "../../src/profibus/pa/status";
import { float, signal } from "../signal";
import { NO_OBJECT, SimulatedBlock, type Outcome } from "./block";
import type { BlockSpec, HseDeviceSpec, VfdSpec } from "./spec";

const FIRST_BLOCK = 1000;
const BLOCK_SPACING = 100;
const ALERT_INDEX = { analog: 495, update: 497 };
const CONFIRM_US = 20 * SECOND;
const MAX_NOTIFY = 16;
const PERCENT = 1342;
const SIMULATION_ON = 2;
/** An alarm of a lower priority is not reported. */
const LEAST_PRIORITY = 2;
const BlockError = { outOfService: 0x0001, simulation: 0x1000 };

/** A function block VFD: its dictionary, what its blocks work out, and its alerts. */
export class SimulatedApplication {
  readonly blocks: SimulatedBlock[];
  /** How many writes it has carried out. */
  writes = 0;
  /** By event number, the alerts that have not been acknowledged. */
  readonly unacknowledged = new Map<number, Timer>();
  private readonly sensors = new Map<SimulatedBlock, () => number>();
  private readonly startMs = Date.now();
  private lastEvent = 0;

  /** @param report Sends the body of an Event Notification. */
  constructor(
    private readonly device: HseDeviceSpec,
    { tag = "RESOURCE", blocks }: VfdSpec,
    private readonly clock: Clock,
    private readonly report: (body: Uint8Array) => void,
  ) {
    const resource = new SimulatedBlock("Resource", tag, FIRST_BLOCK);
    const numbers = {
      RS_STATE: [4],
      RESTART: [1],
      WRITE_LOCK: [WriteLock.open],
      ITK_VER: u16(6),
      DD_REV: [1],
      MAX_NOTIFY: [MAX_NOTIFY],
      LIM_NOTIFY: [MAX_NOTIFY],
    };
    const identity = {
      MANUFAC_ID: u32(device.manufacturerId ?? 0xffffff),
      DEV_TYPE: u16(device.deviceType ?? 1),
      DEV_REV: [device.deviceRevision ?? 1],
    };
    for (const [name, bytes] of Object.entries({
      ...numbers,
      ...identity,
      CONFIRM_TIME: u32((CONFIRM_US / MS) * TICKS_PER_MS),
    }))
      resource.set(name, bytes);
    const others = blocks.map((spec, at) => this.create(spec, FIRST_BLOCK + BLOCK_SPACING * (at + 1)));
    this.blocks = [resource, ...others.filter(({ type }) => !type), ...others.filter(({ type }) => type)];
  }

  read(index: number, subindex: number): Outcome {
    if (index === (this.device.directoryIndex ?? 298)) return this.directory();
    this.execute();
    const block = this.blockAt(index);
    return block?.read(index - block.index, subindex) ?? NO_OBJECT;
  }

  write(index: number, subindex: number, data: Uint8Array): string | undefined {
    const [block, resource] = [this.blockAt(index), this.blocks[0]!];
    if (!block) return NO_OBJECT;
    const relative = index - block.index;
    if (resource.get("WRITE_LOCK")[0] === WriteLock.locked && block.rows[relative]?.[0] !== "WRITE_LOCK")
      return USUAL.refusals.writeLocked;
    const revision = block.get("ST_REV").readUInt16BE();
    const refusal = block.write(relative, subindex, data);
    if (refusal !== undefined) return refusal;
    this.writes++;
    resource.set("RESTART", [1]);
    if (block.get("ST_REV").readUInt16BE() !== revision) {
      this.raise(
        ALERT_INDEX.update,
        block,
        [ALERT_TYPES.UPDATE, 0, ALERT_MESSAGES.event, LEAST_PRIORITY],
        concat(block.get("ST_REV"), u16(relative)),
      );
    }
    this.execute();
    return undefined;
  }

  /** False if there is no such alert. */
  acknowledge(eventNumber: number): boolean {
    this.unacknowledged.get(eventNumber)?.stop();
    return this.unacknowledged.delete(eventNumber);
  }

  stop(): void {
    for (const eventNumber of [...this.unacknowledged.keys()]) this.acknowledge(eventNumber);
  }

  /** Runs each block once. */
  execute(): void {
    for (const block of this.blocks) {
      const simulated = (block.type === "AI" || block.type === "AO") && block.get("SIMULATE")[10] === SIMULATION_ON;
      block.set(
        "BLOCK_ERR",
        u16((block.mode === Mode.outOfService ? BlockError.outOfService : 0) | (simulated ? BlockError.simulation : 0)),
      );
      const sensor = this.sensors.get(block);
      if (!sensor) continue;
      const status = block.mode === Mode.outOfService ? BAD_OUT_OF_SERVICE : STATUS_GOOD;
      const measured = simulated
        ? block.get("SIMULATE").readFloatBE(1)
        : block.type === "AO"
          ? block.number("OUT")
          : sensor();
      block.setValue("PV", status, measured);
      if (block.type === "AI") {
        const [top, bottom] = [0, 4].map((offset) => block.get("XD_SCALE").readFloatBE(offset)) as [number, number];
        block.setValue("FIELD_VAL", status, (100 * (measured - bottom)) / (top - bottom));
        block.get("SIMULATE").set(concat([STATUS_GOOD], float(sensor())), 5);
      }
      const wanted = block.type === "AI" ? measured : block.number(block.mode === Mode.cascade ? "CAS_IN" : "SP");
      const controlled = (): number =>
        Math.max(
          block.number("OUT_LO_LIM"),
          Math.min(block.number("OUT_HI_LIM"), 50 + block.number("GAIN") * (wanted - measured)),
        );
      block.setValue(
        "OUT",
        status,
        block.mode < Mode.auto ? block.number("OUT") : block.type === "PID" ? controlled() : wanted,
      );
      if (block.type === "AO") block.setValue("READBACK", status, block.number("OUT"));
      else if (block.mode !== Mode.outOfService)
        this.watchLimits(block, block.number(block.type === "AI" ? "OUT" : "PV"));
    }
  }

  private watchLimits(block: SimulatedBlock, value: number): void {
    (["HI_HI", "HI", "LO_LO", "LO"] as const).forEach((level, at) => {
      const [bit, summary, priority] = [0x4000 >> at, block.get("ALARM_SUM"), block.get(`${level}_PRI`)[0]!];
      const limit = block.number(`${level}_LIM`);
      const active = priority > 0 && (level.startsWith("HI") ? value > limit : value < limit);
      if (active === Boolean(summary.readUInt16BE() & bit)) return;
      summary.writeUInt16BE(summary.readUInt16BE() ^ bit);
      block.set(`${level}_ALM`, concat([2, active ? 3 : 1], this.timeValue(), u16(0), float(value)));
      const tail = concat(
        u16(0),
        float(value),
        u16(block.relativeOf(`${level}_ALM`)),
        block.get("OUT_SCALE").subarray(8, 10),
      );
      const message = active ? ALERT_MESSAGES.active : ALERT_MESSAGES.cleared;
      if (priority >= LEAST_PRIORITY)
        this.raise(ALERT_INDEX.analog, block, [ALERT_TYPES[level], 0, message, priority], tail);
    });
  }

  private raise(index: number, block: SimulatedBlock, kind: number[], tail: Uint8Array): void {
    const [eventNumber, timer] = [++this.lastEvent, new Timer(this.clock)];
    const body = concat(
      u32(index),
      u32(eventNumber),
      u32(block.index),
      block.get("ALERT_KEY"),
      kind,
      this.timeValue(),
      tail,
    );
    const send = (): void => {
      this.report(body);
      timer.start(CONFIRM_US, send);
    };
    if (this.unacknowledged.size >= MAX_NOTIFY) this.acknowledge(this.unacknowledged.keys().next().value!);
    this.unacknowledged.set(eventNumber, timer);
    timer.start(0, send);
  }

  private timeValue(): Uint8Array {
    const ticks = Math.floor((this.startMs - EPOCH_MS + this.clock.nowUs() / MS) * TICKS_PER_MS);
    return concat(u32(ticks / 2 ** 32), u32(ticks));
  }

  private create({ type, tag, measurement, unit = PERCENT }: BlockSpec, index: number): SimulatedBlock {
    const block = new SimulatedBlock(type === "Transducer" ? undefined : type, tag, index);
    for (const [name, own] of block.rows) {
      if (own === "scale") block.set(name, concat(float(100), float(0), u16(unit), [1]));
      else if (own === "analog") block.setValue(name, STATUS_GOOD, 0);
      else if (/^(SP|OUT)_HI_LIM$/.test(name)) block.set(name, float(100));
      else if (/^(?!SP_|OUT_).*_LIM$/.test(name)) block.set(name, float(name.includes("HI") ? Infinity : -Infinity));
      else if (name === "GAIN") block.set(name, float(1));
      else if (name === "L_TYPE" || name === "BYPASS") block.set(name, [1]);
      else if (name === "SIMULATE") block.get(name)[10] = 1;
    }
    if (block.type) this.sensors.set(block, signal(this.clock, measurement));
    return block;
  }

  private blockAt(index: number): SimulatedBlock | undefined {
    return this.blocks.find((block) => index >= block.index && index < block.index + BLOCK_SPACING);
  }

  /** Its pointers count elements from 1. */
  private directory(): Uint8Array {
    const transducers = this.blocks.filter(({ type }) => !type).length;
    const header = [0, 1, 1, 8 + this.blocks.length, 17, 3];
    const objects = [0, 0, 0, 0, ALERT_INDEX.analog, 3, 0, 0, 0, 0];
    const lists = [23, 1, 25, transducers, 25 + 2 * transducers, this.blocks.length - 1 - transducers];
    return concat(
      ...[...header, ...objects, ...lists, ...this.blocks.flatMap(({ index, rows }) => [index, rows.length])].map(u32),
    );
  }
}
