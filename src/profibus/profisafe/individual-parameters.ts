import { concat, hexNumber, Reader, u16, u32 } from "../../base/bytes";
import { FieldframeError } from "../../base/errors";
import { crc16 } from "./crc";

/**
 * An individual parameter set in its data sets (IEC 62453-303-1, 13.3). The standard names the fields and their order.
 * Their widths and the polynomial are unconfirmed, and stand here alone.
 *
 *   first: source(2) destination(2) number of data sets(2) ident(4) data CRC(2)
 *   further: data CRC(2), where the CRC of the last covers everything before it
 */
export interface IndividualParameters {
  sourceAddress: number;
  destinationAddress: number;
  identNumber: number;
  data: Uint8Array;
}

const HEADER_LENGTH = 10;
const CRC_LENGTH = 2;
const MAX_DATA_SETS = 8;
export const MIN_DATA_SET_LENGTH = HEADER_LENGTH + CRC_LENGTH;
export const MAX_DATA_SET_LENGTH = 244;

export function splitIndividualParameters(set: IndividualParameters, dataSetLength: number): Uint8Array[] {
  const room = dataSetLength - CRC_LENGTH;
  const limit = MAX_DATA_SETS * room - HEADER_LENGTH;
  if (set.data.length > limit) {
    const excess = `${set.data.length} bytes are ${set.data.length - limit} too many`;
    const message = `${MAX_DATA_SETS} data sets of ${dataSetLength} bytes hold ${limit} bytes of parameters; ${excess}.`;
    throw new FieldframeError("configuration.limit", message);
  }
  const count = Math.ceil((HEADER_LENGTH + set.data.length) / room);
  const whole = concat(u16(set.sourceAddress), u16(set.destinationAddress), u16(count), u32(set.identNumber), set.data);
  return Array.from({ length: count }, (_, number) => {
    const part = whole.subarray(number * room, (number + 1) * room);
    return concat(part, u16(crc16(number === count - 1 ? whole : part)));
  });
}

export function checkIndividualParameters(dataSets: readonly Uint8Array[]): IndividualParameters {
  const invalid = (reason: string): FieldframeError => new FieldframeError("value.invalid", reason);
  const parts = dataSets.map((dataSet) => dataSet.subarray(0, -CRC_LENGTH));
  const whole = concat(...parts);
  if (whole.length < HEADER_LENGTH) throw invalid("The data sets are too short to hold their header.");
  const reader = new Reader(whole, "The individual parameter set");
  const [sourceAddress, destinationAddress, count] = [reader.u16(), reader.u16(), reader.u16()];
  if (count !== dataSets.length) throw invalid(`The header announces ${count} data sets, got ${dataSets.length}.`);
  dataSets.forEach((dataSet, number) => {
    const last = number === count - 1;
    const found = (dataSet.at(-2) ?? 0) * 0x100 + (dataSet.at(-1) ?? 0);
    const expected = crc16(last ? whole : parts[number]!);
    if (found === expected) return;
    const which = last ? "The total CRC" : `The CRC of data set ${number + 1}`;
    throw invalid(`${which} is ${hexNumber(found, 4)}, and the data gives ${hexNumber(expected, 4)}.`);
  });
  return { sourceAddress, destinationAddress, identNumber: reader.u32(), data: reader.rest() };
}
