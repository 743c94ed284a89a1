// The parameters of the PA profile 3.x, by relative index. Any but BLOCK_OBJECT may be absent from a device.
import type { ParameterInfo, ParameterKind } from "../../../frame/sdk";
import { FLOAT, octets, oneOf, refined, text, U16, U8 } from "../../../frame/sdk/toolkit/codecs";
import type { FunctionBlockType } from "../../../src/profibus/pa/block";
import * as ds from "./structures";

export type BlockType = FunctionBlockType | "PhysicalBlock" | "TransducerBlock" | "FunctionBlock";

export interface Traits {
  writable?: boolean;
  needs?: ParameterInfo["needs"];
  /** Non-volatile and not static: a change leaves ST_REV as it is. */
  uncounted?: true;
  /** Others take their meaning from it, so it is written before them. */
  early?: true;
  /** The parameter can be written only in the mode Man. */
  manual?: true;
}

export type Row = [
  relative: number,
  name: string,
  label: string,
  kind: ParameterKind,
  shape: ds.Shape,
  traits?: Traits,
];

export const WRITE_LOCKED = 0;
export const WRITE_OPEN = 2457;
/** The alarm limits, from the highest down. */
export const LIMITS = ["HI_HI_LIM", "HI_LIM", "LO_LIM", "LO_LO_LIM"];

const LIMIT_LABELS = ["Upper alarm", "Upper warning", "Lower warning", "Lower alarm"];
const ANY_BYTE = { min: 0, max: 0xff };
const ANY_WORD = { min: 0, max: 0xffff };
const EARLY: Traits = { early: true };
const SETPOINT: Traits = { writable: true };
const IN_MANUAL: Traits = { writable: true, manual: true };
const CHECK_BACK = octets(3);
const INVERT = oneOf(U8, { 0: "Not inverted", 1: "Inverted" });
const INPUT_FAIL_SAFE = oneOf(U8, { 0: "Substitute value", 1: "Last good value", 2: "Pass the bad value" });
const OUTPUT_FAIL_SAFE = oneOf(U8, { 0: "Substitute value", 1: "Last good value", 2: "Actuator's safe position" });

const STANDARD: Row[] = [
  [0, "BLOCK_OBJECT", "Block object", "identification", ds.BLOCK_OBJECT],
  [1, "ST_REV", "Static revision", "dynamic", U16],
  [2, "TAG_DESC", "Tag", "configuration", text(32)],
  [3, "STRATEGY", "Strategy", "configuration", U16],
  [4, "ALERT_KEY", "Alert key", "configuration", U8],
  [5, "TARGET_MODE", "Target mode", "operation", ds.MODE, { needs: "allowModeChange" }],
  [6, "MODE_BLK", "Block mode", "dynamic", ds.MODE_BLK],
  [7, "ALARM_SUM", "Alarm summary", "dynamic", ds.ALARM_SUM],
];
const FUNCTION: Row[] = [...STANDARD, [8, "BATCH", "Batch", "configuration", ds.BATCH]];

function limits(relatives: number[], firstAlarm: number, unitFrom: string): Row[] {
  return [
    ...LIMITS.map((name, at): Row => [
      relatives[at]!,
      name,
      `${LIMIT_LABELS[at]!} limit`,
      "configuration",
      ds.inUnitOf(FLOAT, unitFrom),
    ]),
    ...LIMITS.map((name, at): Row => [
      firstAlarm + at,
      name.replace("LIM", "ALM"),
      LIMIT_LABELS[at]!,
      "dynamic",
      ds.alarm(unitFrom),
    ]),
  ];
}

const OUT_UNIT = "OUT_SCALE.Units_Index";
const PV_UNIT = "PV_SCALE.Units_Index";

// prettier-ignore
export const BLOCKS: Record<BlockType, Row[]> = {
  PhysicalBlock: [
    ...STANDARD,
    [8, "SOFTWARE_REVISION", "Software revision", "identification", text(16)],
    [9, "HARDWARE_REVISION", "Hardware revision", "identification", text(16)],
    [10, "DEVICE_MAN_ID", "Manufacturer", "identification", U16],
    [11, "DEVICE_ID", "Device id", "identification", text(16)],
    [12, "DEVICE_SER_NUM", "Serial number", "identification", text(16)],
    [13, "DIAGNOSIS", "Diagnosis", "dynamic", ds.DIAGNOSIS],
    [14, "DIAGNOSIS_EXTENSION", "Vendor's diagnosis", "dynamic", octets(6)],
    [15, "DIAGNOSIS_MASK", "Supported diagnosis", "identification", ds.DIAGNOSIS],
    [16, "DIAGNOSIS_MASK_EXTENSION", "Supported vendor's diagnosis", "identification", octets(6)],
    [17, "DEVICE_CERTIFICATION", "Certification", "identification", text(32)],
    [18, "WRITE_LOCKING", "Write locking", "operation",
      oneOf(U16, { [WRITE_LOCKED]: "Locked", [WRITE_OPEN]: "Open" }, ANY_WORD), { uncounted: true }],
    [19, "FACTORY_RESET", "Reset", "command",
      oneOf(U16, { 1: "Factory settings", 2506: "Restart", 2712: "Address 126" }, { min: 0x8000, max: 0xffff }),
      { needs: "force" }],
    [20, "DESCRIPTOR", "Descriptor", "configuration", text(32)],
    [21, "DEVICE_MESSAGE", "Message", "configuration", text(32)],
    [22, "DEVICE_INSTAL_DATE", "Installation date", "configuration", text(16)],
    [23, "LOCAL_OP_ENA", "Local operation", "configuration", ds.SWITCH, { uncounted: true }],
    [24, "IDENT_NUMBER_SELECTOR", "Ident number", "operation",
      oneOf(U8, { 0: "Profile", 1: "Vendor", 2: "Vendor, profile 2.0", 3: "Multi-variable", 127: "Automatic" },
        { min: 128, max: 255 })],
    [25, "HW_WRITE_PROTECTION", "Write protection switch", "dynamic", oneOf(U8, { 0: "Off", 1: "On" }, ANY_BYTE)],
    [26, "FEATURE", "Features", "dynamic", ds.FEATURE],
    [27, "COND_STATUS_DIAG", "Status coding", "configuration", oneOf(U8, { 0: "Classic", 1: "Condensed" })],
    [28, "DIAG_EVENT_SWITCH", "Reactions to diagnosis events", "configuration", octets(50)],
  ],
  TransducerBlock: STANDARD,
  FunctionBlock: FUNCTION,
  AnalogInputFB: [
    ...FUNCTION,
    [10, "OUT", "Output", "dynamic", ds.inUnitOf(ds.ANALOG, OUT_UNIT), IN_MANUAL],
    [14, "CHANNEL", "Channel", "configuration", U16, EARLY],
    [11, "PV_SCALE", "Input scale", "configuration", ds.SPAN, EARLY],
    [12, "OUT_SCALE", "Output scale", "configuration", ds.scale("OUT_SCALE"), EARLY],
    [13, "LIN_TYPE", "Linearisation", "configuration",
      oneOf(U8, { 0: "Linear", 1: "Table", 10: "Square root" }, ANY_BYTE), EARLY],
    [16, "PV_FTIME", "Filter time", "configuration", ds.SECONDS],
    [18, "FSAFE_VALUE", "Fail-safe value", "configuration", ds.inUnitOf(FLOAT, OUT_UNIT)],
    [17, "FSAFE_TYPE", "Fail-safe mode", "configuration", INPUT_FAIL_SAFE],
    [19, "ALARM_HYS", "Limit hysteresis", "configuration", ds.inUnitOf(FLOAT, OUT_UNIT)],
    ...limits([21, 23, 25, 27], 30, OUT_UNIT),
    [34, "SIMULATE", "Simulation", "operation", ds.simulation(FLOAT)],
    [35, "OUT_UNIT_TEXT", "Unit text", "configuration", text(16)],
  ],
  AnalogOutputFB: [
    ...FUNCTION,
    [9, "SP", "Setpoint", "dynamic", ds.inUnitOf(ds.ANALOG, PV_UNIT), SETPOINT],
    [21, "IN_CHANNEL", "Input channel", "configuration", U16, EARLY],
    [22, "OUT_CHANNEL", "Output channel", "configuration", U16, EARLY],
    [11, "PV_SCALE", "Setpoint scale", "configuration", ds.scale("PV_SCALE"), EARLY],
    [38, "OUT_SCALE", "Output scale", "configuration", ds.scale("OUT_SCALE"), EARLY],
    [12, "READBACK", "Position", "dynamic", ds.inUnitOf(ds.ANALOG, PV_UNIT)],
    [14, "RCAS_IN", "Remote setpoint", "dynamic", ds.inUnitOf(ds.ANALOG, PV_UNIT), SETPOINT],
    [23, "FSAFE_TIME", "Fail-safe time", "configuration", ds.SECONDS],
    [25, "FSAFE_VALUE", "Fail-safe value", "configuration", ds.inUnitOf(FLOAT, PV_UNIT)],
    [24, "FSAFE_TYPE", "Fail-safe mode", "configuration", OUTPUT_FAIL_SAFE],
    [27, "RCAS_OUT", "Remote setpoint in use", "dynamic", ds.inUnitOf(ds.ANALOG, PV_UNIT)],
    [31, "POS_D", "Discrete position", "dynamic",
      oneOf(ds.DISCRETE, { 0: "Not initialised", 1: "Closed", 2: "Open", 3: "In between" })],
    [32, "SETP_DEVIATION", "Setpoint deviation", "dynamic", FLOAT],
    [33, "CHECK_BACK", "Check back", "dynamic", CHECK_BACK],
    [34, "CHECK_BACK_MASK", "Supported check back", "identification", CHECK_BACK],
    [35, "SIMULATE", "Simulation", "operation", ds.simulation(FLOAT)],
    [36, "INCREASE_CLOSE", "Direction", "configuration", oneOf(U8, { 0: "Rising opens", 1: "Rising closes" })],
    [37, "OUT", "Output", "dynamic", ds.inUnitOf(ds.ANALOG, OUT_UNIT), IN_MANUAL],
  ],
  DiscreteInputFB: [
    ...FUNCTION,
    [10, "OUT_D", "Output", "dynamic", ds.DISCRETE, IN_MANUAL],
    [14, "CHANNEL", "Channel", "configuration", U16, EARLY],
    [15, "INVERT", "Inversion", "configuration", INVERT],
    [21, "FSAFE_VAL_D", "Fail-safe value", "configuration", U8],
    [20, "FSAFE_TYPE", "Fail-safe mode", "configuration", INPUT_FAIL_SAFE],
    [24, "SIMULATE", "Simulation", "operation", ds.simulation(U8)],
  ],
  DiscreteOutputFB: [
    ...FUNCTION,
    [9, "SP_D", "Setpoint", "dynamic", ds.DISCRETE, SETPOINT],
    [10, "OUT_D", "Output", "dynamic", ds.DISCRETE, IN_MANUAL],
    [12, "READBACK_D", "Position", "dynamic", ds.DISCRETE],
    [14, "RCAS_IN_D", "Remote setpoint", "dynamic", ds.DISCRETE, SETPOINT],
    [17, "CHANNEL", "Channel", "configuration", U16, EARLY],
    [18, "INVERT", "Inversion", "configuration", INVERT],
    [19, "FSAFE_TIME", "Fail-safe time", "configuration", ds.SECONDS],
    [21, "FSAFE_VAL_D", "Fail-safe value", "configuration", U8],
    [20, "FSAFE_TYPE", "Fail-safe mode", "configuration", OUTPUT_FAIL_SAFE],
    [22, "RCAS_OUT_D", "Remote setpoint in use", "dynamic", ds.DISCRETE],
    [24, "SIMULATE", "Simulation", "operation", ds.simulation(U8)],
    [33, "CHECK_BACK", "Check back", "dynamic", CHECK_BACK],
    [34, "CHECK_BACK_MASK", "Supported check back", "identification", CHECK_BACK],
  ],
  TotalizerFB: [
    ...FUNCTION,
    [10, "TOTAL", "Total", "dynamic", ds.inUnitOf(ds.ANALOG, "UNIT_TOT"), IN_MANUAL],
    [12, "CHANNEL", "Channel", "configuration", U16, EARLY],
    [11, "UNIT_TOT", "Unit", "configuration", ds.UNIT, EARLY],
    [14, "MODE_TOT", "Direction", "configuration",
      oneOf(U8, { 0: "Both signs", 1: "Positive", 2: "Negative", 3: "Hold" }), { uncounted: true }],
    [15, "FAIL_TOT", "Fail-safe mode", "configuration", oneOf(U8, { 0: "Run", 1: "Hold", 2: "Memory" })],
    [16, "PRESET_TOT", "Preset value", "configuration", ds.inUnitOf(FLOAT, "UNIT_TOT")],
    [17, "ALARM_HYS", "Limit hysteresis", "configuration", refined(FLOAT, { unitFrom: "UNIT_TOT" })],
    ...limits([18, 19, 20, 21], 22, "UNIT_TOT"),
    [13, "SET_TOT", "Set the total", "command", oneOf(U8, { 0: "Run", 1: "Reset", 2: "Preset" })],
  ],
};

/** The value of each block that the process sees. */
export const MAIN_VALUES: Partial<Record<BlockType, string>> = {
  AnalogInputFB: "OUT",
  AnalogOutputFB: "READBACK",
  DiscreteInputFB: "OUT_D",
  DiscreteOutputFB: "OUT_D",
  TotalizerFB: "TOTAL",
};
