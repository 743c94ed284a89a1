import { decodeIdentifiers } from "../dp/identifiers";
import type { FunctionBlockType } from "./block";

/** The first vendor byte of an identifier in the multi-variable form, and of the totalizer's. */
const BY_CODE = new Map<number, FunctionBlockType>([
  [0x81, "AnalogInputFB"],
  [0x82, "AnalogOutputFB"],
  [0x83, "DiscreteInputFB"],
  [0x84, "DiscreteOutputFB"],
  [0x85, "TotalizerFB"],
]);
const ANALOG_LENGTH = 5;

/** The block behind a PA module's cyclic data. An empty slot has none. */
export function functionBlockOf(cfgData: Uint8Array): FunctionBlockType | undefined {
  const identifiers = decodeIdentifiers(cfgData);
  const output = identifiers.find((identifier) => identifier.output)?.output;
  const data = output ?? identifiers.find((identifier) => identifier.input)?.input;
  if (!data) return undefined;
  const coded = BY_CODE.get(identifiers[0]!.vendorBytes[0] ?? 0);
  // 83 alone is also how a discrete output with READBACK_D ends.
  if (coded && !(coded === "DiscreteInputFB" && output)) return coded;
  return `${data.bytes >= ANALOG_LENGTH ? "Analog" : "Discrete"}${output ? "Output" : "Input"}FB`;
}
