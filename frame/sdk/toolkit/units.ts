import type { EnumerationEntry, ParameterInfo } from "../index";

export function entries(texts: Record<number, string>): EnumerationEntry[] {
  return Object.entries(texts).map(([value, text]) => ({ value: Number(value), text }));
}

/** The unit codes of the PA profile. Others are taken as numbers; from 32768 they are a vendor's. */
export const UNIT_CODES: Pick<ParameterInfo, "enumeration" | "range"> = {
  range: { min: 1000, max: 0xffff },
  // prettier-ignore
  enumeration: entries({
    1000: "K", 1001: "°C", 1002: "°F", 1003: "°R", 1010: "m", 1012: "cm", 1013: "mm", 1018: "ft", 1019: "in",
    1034: "m³", 1038: "L", 1048: "US gal", 1054: "s", 1058: "min", 1059: "h", 1061: "m/s", 1077: "Hz", 1085: "rpm",
    1088: "kg", 1089: "g", 1092: "t", 1097: "kg/m³", 1130: "Pa", 1132: "MPa", 1133: "kPa", 1137: "bar", 1138: "mbar",
    1141: "psi", 1146: "inH2O", 1149: "mmH2O", 1157: "mmHg", 1209: "A", 1211: "mA", 1240: "V", 1243: "mV", 1281: "ohm",
    1322: "kg/s", 1324: "kg/h", 1328: "t/h", 1342: "%", 1347: "m³/s", 1349: "m³/h", 1351: "L/s", 1352: "L/min",
    1353: "L/h", 1363: "US gal/min", 1422: "pH", 1423: "ppm", 1552: "µS/cm", 1995: "given as text", 1996: "unused",
    1997: "none", 1998: "unknown", 1999: "special",
  }),
};
