// The data structures and enumerations of the PA profile 3.x.
import type { ParameterInfo } from "../../../frame/sdk";
import { flags, FLOAT, I8, octets, oneOf, refined, U16, U32, U8, type Codec } from "../../../frame/sdk/toolkit/codecs";
import { UNIT_CODES } from "../../../frame/sdk/toolkit/units";
import { PA_DIAGNOSIS } from "../../../src/profibus/diagnosis/words";

/** A value, or by name the members of a structure in their order. A name that starts with `_` is reserved bytes. */
export type Shape = Codec | Record<string, Codec>;

const MODE_BITS = ["ROut", "RCas", "Cas", "Auto", "Man", "Local override", "IMan", "Out of service"];

export const MODE = oneOf(U8, Object.fromEntries(MODE_BITS.map((name, bit) => [1 << bit, name])));
export const UNIT = refined(U16, UNIT_CODES);
export const SWITCH = oneOf(U8, { 0: "Off", 1: "On" });
export const SECONDS = refined(FLOAT, { unit: "s", range: { min: 0, max: 3.4028235e38 } });
export const DIAGNOSIS = flags(octets(4), Object.fromEntries([...PA_DIAGNOSIS].map(([bit, [text]]) => [bit, text])));

/** 101 and 102. The status that follows the value is the DTM's business, since its words depend on the device. */
export const ANALOG = refined(FLOAT, { hasStatus: true });
export const DISCRETE = refined(U8, { hasStatus: true });

/** DS-32. */
export const BLOCK_OBJECT: Shape = {
  _reserved: U8,
  Block_Object: oneOf(U8, { 1: "Physical block", 2: "Function block", 3: "Transducer block" }),
  Parent_Class: U8,
  Class: U8,
  DD_Reference: U32,
  DD_Revision: U16,
  Profile: octets(2),
  Profile_Revision: octets(2),
  Execution_Time: U8,
  Number_of_Parameters: U16,
  Address_of_View_1: U16,
  Number_of_Views: U8,
};

/** DS-37. */
export const MODE_BLK: Shape = { Actual: MODE, Permitted: flags(U8, MODE_BITS), Normal: MODE };

const ALARMS = flags(octets(2), { 0: "Discrete", 1: "HI_HI", 2: "HI", 3: "LO_LO", 4: "LO", 7: "Update event" });
/** DS-42. */
export const ALARM_SUM: Shape = { Current: ALARMS, Unacknowledged: ALARMS, Unreported: ALARMS, Disabled: ALARMS };

/** DS-67. */
export const BATCH: Shape = { BATCH_ID: U32, RUP: U16, OPERATION: U16, PHASE: U16 };

const FEATURES = flags(octets(4), { 0: "Condensed status", 1: "Classic status", 2: "DXB", 3: "MS1", 4: "PROFIsafe" });
/** DS-68. */
export const FEATURE: Shape = { Supported: FEATURES, Enabled: FEATURES };

/** `unitFrom` is a name within the block here. */
export function inUnitOf(codec: Codec, unitFrom: ParameterInfo["unitFrom"]): Codec {
  return refined(codec, { unitFrom });
}

export const SPAN = { "EU_at_100%": FLOAT, "EU_at_0%": FLOAT };

/** DS-36. */
export function scale(name: string): Shape {
  const end = inUnitOf(FLOAT, `${name}.Units_Index`);
  return { "EU_at_100%": end, "EU_at_0%": end, Units_Index: UNIT, Decimal_Point: I8 };
}

/** DS-39. */
export function alarm(unitFrom: string): Shape {
  return { Unacknowledged: U8, Alarm_State: U8, Time_Stamp: octets(8), Subcode: U16, Value: inUnitOf(FLOAT, unitFrom) };
}

/** DS-50 and DS-51. */
export function simulation(value: Codec): Shape {
  return {
    Simulate_Status: U8,
    Simulate_Value: value,
    Simulate_Enabled: oneOf(U8, { 0: "Off", 1: "On" }, { min: 0, max: 0xff }),
  };
}
