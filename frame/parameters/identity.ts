import { hexNumber } from "../../src/base/bytes";
import type { DeviceIdentity } from "../sdk";

const TYPE_FIELDS = {
  identNumber: "ident number",
  profileIdentNumber: "ident number",
  manufacturerId: "manufacturer",
  deviceId: "device id",
} as const;

/** Says how a device's type differs from the one wanted, if it does. */
export function typeMismatch(wanted: DeviceIdentity, found: DeviceIdentity): string | undefined {
  const show = (value: number | string): string => (typeof value === "number" ? hexNumber(value, 4) : `"${value}"`);
  const faults = Object.entries(TYPE_FIELDS).flatMap(([field, name]) => {
    const [a, b] = [wanted, found].map((identity) => identity[field as keyof typeof TYPE_FIELDS]);
    return a === undefined || b === undefined || a === b ? [] : `its ${name} is ${show(b)} and not ${show(a)}`;
  });
  return faults.join("; ") || undefined;
}

/** Says how two answers from one address show two devices, if they do. */
export function deviceMismatch(first: DeviceIdentity, now: DeviceIdentity): string | undefined {
  const [before = "", after = ""] = [first.serialNumber, now.serialNumber];
  return (
    typeMismatch(first, now) ?? (before === after ? undefined : `its serial number is "${after}" and not "${before}"`)
  );
}

/** What differs between two devices of one type. */
export function identityNotes(wanted: DeviceIdentity, found: DeviceIdentity): string[] {
  return (
    [
      ["serial number", wanted.serialNumber, found.serialNumber],
      ["software revision", wanted.softwareRevision, found.softwareRevision],
    ] as const
  ).flatMap(([name, a, b]) => (a && b && a !== b ? `Its ${name} is "${b}"; the values are from one with "${a}".` : []));
}
