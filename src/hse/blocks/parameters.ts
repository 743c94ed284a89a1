// The parameters of the standard blocks, in the order of their relative indices.

export type BlockType = "Resource" | "AI" | "AO" | "PID";

/** The length of each member. A simple type has one, and no subindex. */
// prettier-ignore
export const MEMBER_LENGTHS = {
  u8: [1], u16: [2], u32: [4], float: [4], bits: [2], text: [32], test: [112],
  block: [32, 4, 4, 2, 2, 2, 4, 4, 2, 2, 4, 1, 1], analog: [1, 4], discrete: [1, 1], scale: [4, 4, 2, 1], mode: [1, 1, 1, 1],
  access: [1, 1], floatAlarm: [1, 1, 8, 2, 4], discreteAlarm: [1, 1, 8, 2, 1], update: [1, 1, 8, 2, 2],
  alarmSummary: [2, 2, 2, 2], simulate: [1, 4, 1, 4, 1],
} as const;

export type ParameterType = keyof typeof MEMBER_LENGTHS;

/** Static parameters raise ST_REV. An input is dynamic, and may be written. */
export type Use = "static" | "constant" | "dynamic" | "input" | "command";
export type Row = readonly [name: string, type: ParameterType, use: Use, label: string];

export const Mode = { outOfService: 0x01, manual: 0x08, auto: 0x10, cascade: 0x20 } as const;
export const WriteLock = { open: 1, locked: 2 } as const;

const STANDARD: Row[] = [
  ["BLOCK_OBJECT", "block", "constant", "Block object"],
  ["ST_REV", "u16", "dynamic", "Static revision"],
  ["TAG_DESC", "text", "static", "Description"],
  ["STRATEGY", "u16", "static", "Strategy"],
  ["ALERT_KEY", "u8", "static", "Alert key"],
  ["MODE_BLK", "mode", "static", "Mode"],
  ["BLOCK_ERR", "bits", "dynamic", "Block errors"],
];

const GRANT_DENY: Row = ["GRANT_DENY", "access", "input", "Operator access"];
const EVENTS: Row[] = [
  ["UPDATE_EVT", "update", "dynamic", "Update event"],
  ["BLOCK_ALM", "discreteAlarm", "dynamic", "Block alarm"],
];
const ALARMS: Row[] = [
  ...EVENTS,
  ["ALARM_SUM", "alarmSummary", "static", "Alarm summary"],
  ["ACK_OPTION", "bits", "static", "Alarms that acknowledge themselves"],
];
const PV: Row = ["PV", "analog", "dynamic", "Process value"];
const SP: Row = ["SP", "analog", "input", "Setpoint"];
const OUT: Row = ["OUT", "analog", "input", "Output"];
const SIMULATE: Row = ["SIMULATE", "simulate", "input", "Simulation"];
const PV_SCALE: Row = ["PV_SCALE", "scale", "static", "Scale of the process value"];
const XD_SCALE: Row = ["XD_SCALE", "scale", "static", "Transducer scale"];
const OUT_SCALE: Row = ["OUT_SCALE", "scale", "static", "Output scale"];
const IO_OPTS: Row = ["IO_OPTS", "bits", "static", "I/O options"];
const STATUS_OPTS: Row = ["STATUS_OPTS", "bits", "static", "Status options"];
const CHANNEL: Row = ["CHANNEL", "u16", "static", "Channel"];
const PV_FTIME: Row = ["PV_FTIME", "float", "static", "Filter time"];
const CAS_IN: Row = ["CAS_IN", "analog", "input", "Cascade setpoint"];
const RCAS_IN: Row = ["RCAS_IN", "analog", "input", "Remote setpoint"];
const RCAS_OUT: Row = ["RCAS_OUT", "analog", "dynamic", "Setpoint for the remote host"];
const BKCAL_OUT: Row = ["BKCAL_OUT", "analog", "dynamic", "Back calculation output"];
const SHED_OPT: Row = ["SHED_OPT", "u8", "static", "Action on a remote time-out"];
const SETPOINT_LIMITS: Row[] = [
  ["SP_RATE_DN", "float", "static", "Falling setpoint rate"],
  ["SP_RATE_UP", "float", "static", "Rising setpoint rate"],
  ["SP_HI_LIM", "float", "static", "Upper setpoint limit"],
  ["SP_LO_LIM", "float", "static", "Lower setpoint limit"],
];
const LEVELS = { HI_HI: "Upper alarm", HI: "Upper warning", LO: "Lower warning", LO_LO: "Lower alarm" };

function limitAlarms(levels: Record<string, string>): Row[] {
  const entries = Object.entries(levels);
  return [
    ["ALARM_HYS", "float", "static", "Alarm hysteresis"],
    ...entries.flatMap(([name, label]): Row[] => [
      [`${name}_PRI`, "u8", "static", `${label} priority`],
      [`${name}_LIM`, "float", "static", `${label} limit`],
    ]),
    ...entries.map(([name, label]): Row => [`${name}_ALM`, "floatAlarm", "dynamic", label]),
  ];
}

const BLOCKS: Record<BlockType, Row[]> = {
  Resource: [
    ...STANDARD,
    ["RS_STATE", "u8", "dynamic", "Resource state"],
    ["TEST_RW", "test", "dynamic", "Test parameter"],
    ["DD_RESOURCE", "text", "constant", "Resource of the device description"],
    ["MANUFAC_ID", "u32", "constant", "Manufacturer"],
    ["DEV_TYPE", "u16", "constant", "Device type"],
    ["DEV_REV", "u8", "constant", "Device revision"],
    ["DD_REV", "u8", "constant", "Revision of the device description"],
    GRANT_DENY,
    ["HARD_TYPES", "bits", "constant", "Kinds of hardware"],
    ["RESTART", "u8", "command", "Restart"],
    ["FEATURES", "bits", "constant", "Features"],
    ["FEATURE_SEL", "bits", "static", "Selected features"],
    ["CYCLE_TYPE", "bits", "constant", "Ways of execution"],
    ["CYCLE_SEL", "bits", "static", "Selected way of execution"],
    ["MIN_CYCLE_T", "u32", "constant", "Shortest cycle"],
    ["MEMORY_SIZE", "u16", "constant", "Memory size"],
    ["NV_CYCLE_T", "u32", "constant", "Interval of saving"],
    ["FREE_SPACE", "float", "dynamic", "Free memory"],
    ["FREE_TIME", "float", "dynamic", "Free processing time"],
    ["SHED_RCAS", "u32", "static", "Time-out of a remote setpoint"],
    ["SHED_ROUT", "u32", "static", "Time-out of a remote output"],
    ["FAULT_STATE", "u8", "dynamic", "Fault state"],
    ["SET_FSTATE", "u8", "command", "Set the fault state"],
    ["CLR_FSTATE", "u8", "command", "Clear the fault state"],
    ["MAX_NOTIFY", "u8", "constant", "Most unconfirmed alerts"],
    ["LIM_NOTIFY", "u8", "static", "Limit of unconfirmed alerts"],
    ["CONFIRM_TIME", "u32", "static", "Time until an alert is repeated"],
    ["WRITE_LOCK", "u8", "static", "Write lock"],
    ...ALARMS,
    ["WRITE_PRI", "u8", "static", "Priority of the write alarm"],
    ["WRITE_ALM", "discreteAlarm", "dynamic", "Write alarm"],
    ["ITK_VER", "u16", "constant", "Interoperability test version"],
  ],
  AI: [
    ...[...STANDARD, PV, OUT, SIMULATE, XD_SCALE, OUT_SCALE, GRANT_DENY, IO_OPTS, STATUS_OPTS, CHANNEL],
    ["L_TYPE", "u8", "static", "Linearisation"],
    ["LOW_CUT", "float", "static", "Low cut-off"],
    PV_FTIME,
    ["FIELD_VAL", "analog", "dynamic", "Field value"],
    ...ALARMS,
    ...limitAlarms(LEVELS),
  ],
  AO: [
    ...[...STANDARD, PV, SP, OUT, SIMULATE, PV_SCALE, XD_SCALE, GRANT_DENY, IO_OPTS, STATUS_OPTS],
    ["READBACK", "analog", "dynamic", "Readback"],
    ...[CAS_IN, ...SETPOINT_LIMITS, CHANNEL],
    ["FSTATE_TIME", "float", "static", "Delay of the fault state"],
    ["FSTATE_VAL", "float", "static", "Value in the fault state"],
    ...[BKCAL_OUT, RCAS_IN, SHED_OPT, RCAS_OUT, ...EVENTS],
  ],
  PID: [
    ...[...STANDARD, PV, SP, OUT, PV_SCALE, OUT_SCALE, GRANT_DENY],
    ["CONTROL_OPTS", "bits", "static", "Control options"],
    STATUS_OPTS,
    ["IN", "analog", "input", "Input"],
    PV_FTIME,
    ["BYPASS", "u8", "static", "Bypass"],
    ...[CAS_IN, ...SETPOINT_LIMITS],
    ["GAIN", "float", "static", "Gain"],
    ["RESET", "float", "static", "Integral time"],
    ["BAL_TIME", "float", "static", "Balance time"],
    ["RATE", "float", "static", "Derivative time"],
    ["BKCAL_IN", "analog", "input", "Back calculation input"],
    ["OUT_HI_LIM", "float", "static", "Upper output limit"],
    ["OUT_LO_LIM", "float", "static", "Lower output limit"],
    ["BKCAL_HYS", "float", "static", "Hysteresis of the output limits"],
    ...[BKCAL_OUT, RCAS_IN],
    ["ROUT_IN", "analog", "input", "Remote output"],
    ...[SHED_OPT, RCAS_OUT],
    ["ROUT_OUT", "analog", "dynamic", "Output for the remote host"],
    ["TRK_SCALE", "scale", "static", "Tracking scale"],
    ["TRK_IN_D", "discrete", "input", "Tracking switch"],
    ["TRK_VAL", "analog", "input", "Tracking value"],
    ["FF_VAL", "analog", "input", "Feed-forward value"],
    ["FF_SCALE", "scale", "static", "Feed-forward scale"],
    ["FF_GAIN", "float", "static", "Feed-forward gain"],
    ...ALARMS,
    ...limitAlarms({ ...LEVELS, DV_HI: "Upper deviation", DV_LO: "Lower deviation" }),
  ],
};

/** Of a block of another type, only the parameters that all blocks have are known. */
export function rowsOf(type: BlockType | undefined): readonly Row[] {
  return type ? BLOCKS[type] : STANDARD;
}

/** The first of each is the present one. */
export const PROFILES: Record<BlockType, [profile: number, ddItem: number][]> = {
  Resource: [
    [0x0133, 0x80020af0],
    [0x010b, 0x80020310],
  ],
  AI: [[0x0101, 0x800201d0]],
  AO: [[0x0102, 0x800201f0]],
  PID: [[0x0108, 0x800202b0]],
};

/** A vendor that adds parameters keeps the profile, and has its own DD item. */
export function blockTypeOf(profile: number | undefined, ddItem: number | undefined): BlockType | undefined {
  return (Object.keys(PROFILES) as BlockType[]).find((type) =>
    PROFILES[type].some((known) => known[0] === profile || known[1] === ddItem),
  );
}
