import type { PrmArea, PrmDefinition, PrmRef } from "./model";

export function emptyArea(): PrmArea {
  return { length: 0, entries: [] };
}

export function byteLength(definition: PrmDefinition): number {
  return Math.ceil(definition.bitLength / 8);
}

/** What the data type can hold. */
export function valueRange({ type, bitLength }: PrmDefinition): [min: number, max: number] {
  const count = 2 ** bitLength;
  return type.startsWith("Signed") ? [-count / 2, count / 2 - 1] : [0, count - 1];
}

export function refsOf(area: PrmArea): PrmRef[] {
  return area.entries.filter((entry) => "definition" in entry);
}

/** Starts from zeros and applies the lines in file order. A bit parameter changes only its own bits. */
export function renderArea(area: PrmArea): Uint8Array {
  const bytes = new Uint8Array(area.length);
  for (const entry of area.entries) {
    if ("definition" in entry) writeValue(bytes, entry, entry.definition.defaultValue);
    else if (entry.offset < area.length) bytes.set(entry.bytes.subarray(0, area.length - entry.offset), entry.offset);
  }
  return bytes;
}

export function writeValue(bytes: Uint8Array, { offset, definition }: PrmRef, value: number): void {
  if (definition.bitLength < 8) {
    const mask = ((1 << definition.bitLength) - 1) << definition.firstBit;
    bytes[offset] = ((bytes[offset] ?? 0) & ~mask) | ((value << definition.firstBit) & mask);
    return;
  }
  const last = byteLength(definition) - 1;
  for (let at = 0; at <= last; at++) bytes[offset + at] = value >> (8 * (last - at));
}

export function readValue(bytes: Uint8Array, { offset, definition }: PrmRef): number {
  const { bitLength, firstBit, type } = definition;
  if (bitLength < 8) return ((bytes[offset] ?? 0) >> firstBit) & ((1 << bitLength) - 1);
  let value = 0;
  for (let at = 0; at < byteLength(definition); at++) value = value * 0x100 + (bytes[offset + at] ?? 0);
  return type.startsWith("Signed") && value >= 2 ** (bitLength - 1) ? value - 2 ** bitLength : value;
}

/** `<reference>@<offset>`: the same in every language, where names are not even unique. */
export function parameterId({ definition, offset }: PrmRef): string {
  return `${definition.reference}@${offset}`;
}
