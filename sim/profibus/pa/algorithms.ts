import { BlockMode, type FunctionBlockType } from "../../../src/profibus/pa/block";
import { STATUS_GOOD } from "../../../src/profibus/pa/status";
import { float, USUAL_VALUE } from "../../signal";
import type { Block } from "./block";

export interface Step {
  measured: number;
  /** Since the block last ran. */
  seconds: number;
  condensed: boolean;
  /** Its cyclic outputs, which may be none. */
  outputs: Uint8Array;
}

/** Runs a block, and gives its cyclic inputs in their longest form. */
type Algorithm = (block: Block, step: Step) => Uint8Array[];

const PERCENT_PER_SECOND = 10;
const HOUR_SECONDS = 3600;

/** In Auto the block sets its output; in Man it holds; out of service, it holds with a bad status. */
function put(block: Block, relative: number, { condensed }: Step, value: Uint8Array, status: number): Uint8Array {
  const held = block.get(relative).subarray(0, -1);
  if (block.mode === BlockMode.auto) block.set(relative, value, [status]);
  else if (block.mode === BlockMode.outOfService) block.set(relative, held, [condensed ? 0x23 : 0x1f]);
  return block.get(relative);
}

function limitStatus(block: Block, value: number, [highHigh, high, low, lowLow]: number[]): number {
  if (value > block.float(highHigh!)) return 0x8e;
  if (value < block.float(lowLow!)) return 0x8d;
  return value > block.float(high!) ? 0x8a : value < block.float(low!) ? 0x89 : STATUS_GOOD;
}

/** A cyclic setpoint with a good status takes the place of the one that was written. */
function setpoint(block: Block, { outputs }: Step): Uint8Array {
  const { length } = block.get(9);
  if ((outputs[length - 1] ?? 0) >= STATUS_GOOD) block.set(9, outputs.subarray(0, length));
  return block.get(9);
}

export const ALGORITHMS: Record<FunctionBlockType, Algorithm> = {
  AnalogInputFB(block, step) {
    const [status = 0, , , , , simulated] = block.get(34);
    const share =
      ((simulated ? block.float(34, 1) : step.measured) - block.float(11, 4)) / (block.float(11) - block.float(11, 4));
    const value = block.float(12, 4) + share * (block.float(12) - block.float(12, 4));
    return [put(block, 10, step, float(value), simulated ? status : limitStatus(block, value, [21, 23, 25, 27]))];
  },
  AnalogOutputFB(block, step) {
    // The valve stands somewhere before it is first told where to go.
    if (block.get(12)[4] === 0)
      for (const relative of [9, 12, 37]) block.set(relative, float(USUAL_VALUE), [STATUS_GOOD]);
    put(block, 37, step, setpoint(block, step).subarray(0, 4), STATUS_GOOD);
    const [now, reach] = [block.float(12), PERCENT_PER_SECOND * step.seconds];
    const position = now + Math.max(-reach, Math.min(reach, block.float(37) - now));
    block.set(12, float(position), block.mode === BlockMode.outOfService ? block.get(37).subarray(4) : [STATUS_GOOD]);
    block.set(27, block.get(9));
    block.set(31, [position <= 0 ? 1 : position >= 100 ? 2 : 3, STATUS_GOOD]);
    block.set(32, float(block.float(37) - position));
    return [block.get(12), block.get(27), block.get(31), block.get(33)];
  },
  DiscreteInputFB(block, step) {
    const [status = 0, value = 0, simulated] = block.get(24);
    const on = (simulated ? value !== 0 : step.measured > USUAL_VALUE) !== (block.get(15)[0] !== 0);
    return [put(block, 10, step, Uint8Array.of(Number(on)), simulated ? status : STATUS_GOOD)];
  },
  DiscreteOutputFB(block, step) {
    const on = (setpoint(block, step)[0] !== 0) !== (block.get(18)[0] !== 0);
    block.set(12, put(block, 10, step, Uint8Array.of(Number(on)), STATUS_GOOD));
    block.set(22, block.get(9));
    return [block.get(12), block.get(22), block.get(33)];
  },
  TotalizerFB(block, step) {
    const [set] = block.get(13);
    const [direction] = block.get(14);
    const counts = direction === 0 || direction === (step.measured > 0 ? 1 : 2);
    const run = block.float(10) + (counts ? (step.measured * step.seconds) / HOUR_SECONDS : 0);
    const total = set === 0 ? run : set === 1 ? 0 : block.float(16);
    return [put(block, 10, step, float(total), limitStatus(block, total, [18, 19, 20, 21]))];
  },
};
