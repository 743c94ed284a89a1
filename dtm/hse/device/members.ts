// How the parameters of a block show as those of the frame: a structure is one parameter for each member.
import { ApplicationDomain, type HseBlock, type ParameterInfo, type ParameterKind } from "../../../frame/sdk";
import {
  flags,
  FLOAT,
  I8,
  octets,
  oneOf,
  refined,
  text,
  U16,
  U32,
  U8,
  type Codec,
} from "../../../frame/sdk/toolkit/codecs";
import type { Member } from "../../../frame/sdk/toolkit/records";
import { UNIT_CODES } from "../../../frame/sdk/toolkit/units";
import { concat } from "../../../src/base/bytes";
import { rowsOf, type ParameterType, type Row, type Use } from "../../../src/hse/blocks/parameters";
import { BLOCK_ERRORS, ffStatus } from "../../../src/hse/blocks/status";
import { STATUS_GOOD } from "../../../src/profibus/pa/status";
import type { NamedBlock } from "../blocks";

export interface BlockParameter {
  block: NamedBlock;
  name: string;
  type: ParameterType;
  relative: number;
  members: Member[];
}

const MODE_BITS = ["Out of service", "IMan", "Local override", "Man", "Auto", "Cas", "RCas", "ROut"];
const MODE_NAMES = Object.fromEntries(MODE_BITS.map((name, bit) => [1 << bit, name]));
/** A target may also name the mode to fall back to. */
export const TARGET = oneOf(
  U8,
  { ...MODE_NAMES, 0x30: "Cas + Auto", 0x50: "RCas + Auto", 0x70: "RCas + Cas + Auto", 0x90: "ROut + Auto" },
  { min: 1, max: 0xff },
);
const ALARMS = flags(U16, { 15: "Discrete", 14: "HI_HI", 13: "HI", 12: "LO_LO", 11: "LO", 8: "Block" });
const ALARM = {
  UNACKNOWLEDGED: oneOf(U8, { 1: "Acknowledged", 2: "Unacknowledged" }),
  ALARM_STATE: oneOf(U8, { 1: "Clear", 2: "Clear, not reported", 3: "Active", 4: "Active, not reported" }),
  TIME_STAMP: octets(8),
  SUB_CODE: U16,
};
const OFF_ON = oneOf(U8, { 0: "Uninitialised", 1: "Off", 2: "On" });

/** The status comes first, unlike on PROFIBUS PA. */
function withStatus(value: Codec): Codec {
  return {
    length: value.length + 1,
    info: { ...value.info, hasStatus: true },
    decode: (bytes) => ({ ...value.decode(bytes.subarray(1)), status: ffStatus(bytes[0]!) }),
    encode: (setting) => concat([setting.status ?? STATUS_GOOD], value.encode(setting)),
  };
}

const kind = (codec: Codec, own: ParameterKind, more: Partial<ParameterInfo> = {}): Codec =>
  refined(codec, { kind: own, writable: own !== "dynamic", ...more });

/** Each type's codecs, by member. A simple value has one member without a name. The block object is no parameter. */
const SHAPES: Record<ParameterType, Record<string, Codec>> = {
  block: {},
  test: {},
  u8: { "": U8 },
  u16: { "": U16 },
  u32: { "": U32 },
  float: { "": FLOAT },
  bits: { "": U16 },
  text: { "": text(32) },
  analog: { "": withStatus(FLOAT) },
  discrete: { "": withStatus(U8) },
  scale: {
    EU_100: FLOAT,
    EU_0: FLOAT,
    UNITS_INDEX: refined(U16, { ...UNIT_CODES, range: { min: 0, max: 0xffff } }),
    DECIMAL: I8,
  },
  mode: {
    TARGET: kind(TARGET, "operation", { needs: "allowModeChange" }),
    ACTUAL: kind(oneOf(U8, MODE_NAMES), "dynamic"),
    PERMITTED: flags(U8, MODE_BITS),
    NORMAL: TARGET,
  },
  access: { GRANT: U8, DENY: U8 },
  floatAlarm: { ...ALARM, VALUE: FLOAT },
  discreteAlarm: { ...ALARM, VALUE: U8 },
  update: {
    UNACKNOWLEDGED: ALARM.UNACKNOWLEDGED,
    UPDATE_STATE: U8,
    TIME_STAMP: octets(8),
    STATIC_REVISION: U16,
    RELATIVE_INDEX: U16,
  },
  alarmSummary: {
    CURRENT: kind(ALARMS, "dynamic"),
    UNACKNOWLEDGED: kind(ALARMS, "dynamic"),
    UNREPORTED: kind(ALARMS, "dynamic"),
    DISABLED: ALARMS,
  },
  simulate: {
    SIMULATE_STATUS: U8,
    SIMULATE_VALUE: FLOAT,
    TRANSDUCER_STATUS: kind(U8, "dynamic"),
    TRANSDUCER_VALUE: kind(FLOAT, "dynamic"),
    ENABLE_DISABLE: kind(OFF_ON, "operation"),
  },
};

const SECONDS = refined(FLOAT, { unit: "s" });
const PERCENT = refined(FLOAT, { unit: "%" });
const TICKS = refined(U32, { unit: "1/32 ms" });
const FORCED = { needs: "force" } as const;

const BY_NAME: Partial<Record<string, Codec>> = {
  BLOCK_ERR: flags(
    U16,
    BLOCK_ERRORS.map(([words]) => words),
  ),
  ACK_OPTION: ALARMS,
  RS_STATE: oneOf(U8, { 4: "Online", 5: "Standby" }, { min: 0, max: 0xff }),
  RESTART: refined(oneOf(U8, { 1: "Run", 2: "Resource", 3: "Defaults", 4: "Processor" }), FORCED),
  SET_FSTATE: refined(U8, FORCED),
  WRITE_LOCK: kind(oneOf(U8, { 1: "Open", 2: "Locked" }), "operation"),
  L_TYPE: oneOf(U8, { 0: "Uninitialised", 1: "Direct", 2: "Indirect", 3: "Square root" }),
  BYPASS: kind(OFF_ON, "operation"),
  FIELD_VAL: withStatus(PERCENT),
  ...Object.fromEntries(["PV_FTIME", "FSTATE_TIME", "RESET", "RATE", "BAL_TIME"].map((name) => [name, SECONDS])),
  ...Object.fromEntries(["ALARM_HYS", "BKCAL_HYS", "FREE_SPACE", "FREE_TIME"].map((name) => [name, PERCENT])),
  ...Object.fromEntries(
    ["MIN_CYCLE_T", "NV_CYCLE_T", "SHED_RCAS", "SHED_ROUT", "CONFIRM_TIME"].map((name) => [name, TICKS]),
  ),
};

const KINDS: Record<Use, ParameterKind> = {
  static: "configuration",
  constant: "identification",
  dynamic: "dynamic",
  input: "dynamic",
  command: "command",
};

/** The scale whose unit a parameter's floats are in. */
function scaleOf({ type: block }: HseBlock, [name, type]: Row): string | undefined {
  if (type === "scale") return name;
  if (name === "SIMULATE" || name === "READBACK" || (block === "AO" && name === "OUT")) return "XD_SCALE";
  if (/^(TRK|FF)_VAL$/.test(name)) return name.replace("VAL", "SCALE");
  if (/^(OUT|ROUT_|BKCAL_IN)/.test(name)) return "OUT_SCALE";
  if (!/^(PV|SP|IN|R?CAS_(IN|OUT)|BKCAL_OUT|LOW_CUT|FSTATE_VAL|.*_LIM|.*_ALM)$/.test(name)) return undefined;
  return block === "AI" ? "OUT_SCALE" : "PV_SCALE";
}

export function parametersOf(block: NamedBlock): BlockParameter[] {
  return rowsOf(block.type)
    .slice(0, block.parameterCount)
    .map((row, relative) => ({ block, name: row[0], type: row[1], relative, members: membersOf(block, row, relative) }))
    .filter(({ members }) => members.length > 0);
}

function membersOf(block: NamedBlock, row: Row, relative: number): Member[] {
  const [name, type, use, label] = row;
  const scale = scaleOf(block, row);
  let offset = 0;
  return Object.entries(SHAPES[type]).map(([member, usual], at) => {
    const codec = BY_NAME[name] ?? usual;
    const id = [block.name, name, member].filter(Boolean).join(".");
    const own = codec.info.kind ?? KINDS[use];
    const info: ParameterInfo = {
      id,
      label: member ? `${label}: ${member.toLowerCase().replaceAll("_", " ")}` : label,
      semanticId: id,
      applicationDomain: ApplicationDomain.FF,
      address: `INDEX${block.index + relative}${member && `SUBINDEX${at + 1}`}`,
      kind: own,
      writable: use !== "dynamic" && use !== "constant",
      ...codec.info,
      unitFrom:
        scale !== undefined && codec.info.dataType === "FLOAT" ? `${block.name}.${scale}.UNITS_INDEX` : undefined,
      revisedBy: own === "configuration" ? `${block.name}.ST_REV` : undefined,
    };
    return { info, codec, offset: (offset += codec.length) - codec.length };
  });
}
