// Parts for a `CommandLineBus`. Every command loads this file, even `--help`, so it must import nothing heavy.
import type { ScannedStation } from "../../schemas/identification";
import { hexNumber } from "../../src/base/bytes";
import type { BusFlag, TableCell } from "./command-line";

export const WHOLE_NUMBER = /^(\d+|0x[0-9a-f]+)$/i;

/** A `parse` for a decimal or `0x` number. */
export function wholeNumber(max: number, min = 0): (text: string) => number {
  return (text) => {
    if (WHOLE_NUMBER.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new Error(`It must be a whole number from ${min} to ${max}.`);
  };
}

export const TCP_PORT: BusFlag = {
  name: "tcp",
  value: "host:port",
  description: "a raw TCP port, as an Ethernet-to-serial converter has",
  edge: { description: "an Ethernet-to-serial converter" },
};

export function hexCell(value: number | undefined, digits = 4): TableCell {
  return value === undefined ? undefined : hexNumber(value, digits);
}

/** The scan columns that tell one device from another of its type. */
export const IDENTITY_COLUMNS: Record<string, (station: ScannedStation) => TableCell> = {
  "Serial number": ({ serialNumber }) => serialNumber,
  Software: ({ softwareRevision }) => softwareRevision,
  Tag: ({ tag }) => tag,
};
