import { u16 } from "../../base/bytes";
import { FieldframeError } from "../../base/errors";
import { nearestHint, nearestNames } from "../../base/nearest";
import { isAllowed, type Allowed, type PrmArea, type PrmDefinition, type PrmRef } from "../gsd/model";
import { byteLength, parameterId, readValue, refsOf, renderArea, valueRange, writeValue } from "../gsd/prm-area";
import { parseNumber } from "../gsd/values";
import { fParCrc, MIN_F_BLOCK_LENGTH } from "../profisafe/f-parameters";
import type { ParameterValues } from "./configuration";

/** What has parameters: the device, or a module. */
export interface Owner {
  prm: PrmArea;
  xPrm: PrmArea;
  fPrm?: PrmArea;
}

type Values = Readonly<Record<string, number>>;

const MAX_LISTED = 12;

export function isSlotNumber({ name }: PrmDefinition): boolean {
  return name.toLowerCase() === "[slotnumber]";
}

/** Filled in by the configuration software, and not by its user. */
export function isComputed(definition: PrmDefinition): boolean {
  return isSlotNumber(definition) || definition.name.toLowerCase() === "f_par_crc";
}

/** Each parameter once. One that a too short area has cut off is none. */
export function parametersOf({ prm, xPrm, fPrm }: Owner): PrmRef[] {
  const refs = [prm, fPrm, xPrm].flatMap((area) =>
    area ? refsOf(area).filter(({ offset, definition }) => offset + byteLength(definition) <= area.length) : [],
  );
  return [...new Map(refs.map((ref) => [parameterId(ref), ref])).values()];
}

/** Files give texts for values that they do not allow. Those are not on offer. */
export function offeredTexts(definition: PrmDefinition): [value: number, text: string][] {
  return [...(definition.texts ?? [])].filter(([value]) => isAllowed(definition.allowed, value));
}

export function mayTake(definition: PrmDefinition, value: number): boolean {
  const [min, max] = valueRange(definition);
  if (!Number.isInteger(value) || value < min || value > max) return false;
  return value === definition.defaultValue || (definition.changeable && isAllowed(definition.allowed, value));
}

/** @param where Names the owner in messages. */
export function resolveParameters(owner: Owner, given: ParameterValues, where: string): Record<string, number> {
  const refs = Object.keys(given).length > 0 ? parametersOf(owner) : [];
  const values: Record<string, number> = {};
  for (const [key, stated] of Object.entries(given)) {
    const ref = findParameter(refs, key, where);
    const id = parameterId(ref);
    const value = resolveValue(ref, stated, where);
    if ((values[id] ?? value) !== value) {
      throw new FieldframeError("value.invalid", `${label(ref)} of ${where} is given twice, with two values.`);
    }
    values[id] = value;
  }
  for (const area of [owner.prm, owner.xPrm, owner.fPrm])
    if (area && refs.length > 0) checkOverlap(area, values, where);
  return values;
}

function findParameter(refs: PrmRef[], key: string, where: string): PrmRef {
  const name = key.trim();
  const byId = refs.filter((ref) => parameterId(ref) === name);
  const byName = refs.filter(({ definition }) => definition.name === name);
  const [ref, ...others] = byId.length > 0 ? byId : byName;
  if (ref && others.length === 0) return ref;
  if (ref) {
    const ids = byName.map(parameterId);
    const message = `${ids.length} parameters of ${where} are named "${name}". Use an id: ${ids.join(", ")}.`;
    throw new FieldframeError("parameter.unknown", message, { candidates: ids });
  }
  const names = refs.map((known) => (/^\d+@/.test(name) ? parameterId(known) : known.definition.name));
  const nearest = nearestNames(name, names);
  throw new FieldframeError("parameter.unknown", `"${name}" is no parameter of ${where}. ${nearestHint(nearest)}`, {
    nearest,
  });
}

function resolveValue(ref: PrmRef, stated: number | string, where: string): number {
  const { definition } = ref;
  const refuse = (reason: string): FieldframeError =>
    new FieldframeError("value.invalid", `${label(ref)} of ${where} cannot be ${JSON.stringify(stated)}: ${reason}.`, {
      parameter: parameterId(ref),
    });
  if (isComputed(definition)) throw refuse("it is worked out from the rest of the configuration");
  const meant = typeof stated === "number" ? [stated] : valuesForText(definition, stated);
  if (meant.length > 1) throw refuse(`that text stands for ${meant.join(" and ")}, so give the number`);
  const [value] = meant;
  if (value !== undefined && mayTake(definition, value)) return value;
  if (!definition.changeable) throw refuse(`the GSD fixes it at ${definition.defaultValue}`);
  throw refuse(`allowed are ${describeChoices(definition)}`);
}

/** A text that looks like a number is a text first: "50" may well be the label of the value 2. */
function valuesForText(definition: PrmDefinition, stated: string): number[] {
  const text = stated.trim();
  for (const fold of [(label: string): string => label, (label: string): string => label.toLowerCase()]) {
    const found = offeredTexts(definition).filter(([, label]) => fold(label) === fold(text));
    if (found.length > 0) return found.map(([value]) => value);
  }
  const number = parseNumber(text);
  return number === undefined ? [] : [number];
}

function describeChoices(definition: PrmDefinition): string {
  const texts = offeredTexts(definition).map(([value, text]) => `${value} = "${text}"`);
  const more = texts.length > MAX_LISTED ? ", ..." : "";
  return (
    describeAllowed(definition.allowed) + (texts.length > 0 ? ` (${texts.slice(0, MAX_LISTED).join(", ")}${more})` : "")
  );
}

export function describeAllowed(allowed: Allowed): string {
  return allowed.map(([min, max]) => (min === max ? String(min) : `${min} to ${max}`)).join(", ");
}

/** Some files lay two parameters over the same bits. Neither value may be dropped in silence. */
function checkOverlap(area: PrmArea, values: Values, where: string): void {
  const bytes = render(area, values, 0);
  const lost = refsOf(area).find(
    (ref) => (values[parameterId(ref)] ?? readValue(bytes, ref)) !== readValue(bytes, ref),
  );
  if (!lost) return;
  const message = `${label(lost)} of ${where} shares its bits with another given parameter. Give only one of them.`;
  throw new FieldframeError("value.invalid", message, { parameter: parameterId(lost) });
}

function label(ref: PrmRef): string {
  return `"${ref.definition.name}" (${parameterId(ref)})`;
}

/** The file's defaults in file order, and then what was stated, so that no later line undoes a user's value. */
export function render(area: PrmArea, values: Values, slot: number): Uint8Array {
  const bytes = renderArea(area);
  for (const ref of refsOf(area)) {
    const value = isSlotNumber(ref.definition) ? slot : values[parameterId(ref)];
    if (value !== undefined) writeValue(bytes, ref, value);
  }
  return bytes;
}

export function renderFBlock(area: PrmArea, values: Values, slot: number): Uint8Array {
  const block = render(area, values, slot);
  if (block.length >= MIN_F_BLOCK_LENGTH) block.set(u16(fParCrc(block)), block.length - 2);
  return block;
}

/** The allowed values in `bytes` that are not the file's defaults. Rendering them shows whether they explain it all. */
export function recoverValues(area: PrmArea, bytes: Uint8Array): Record<string, number> {
  const defaults = renderArea(area);
  const values: Record<string, number> = {};
  for (const ref of refsOf(area)) {
    const value = readValue(bytes, ref);
    if (value === readValue(defaults, ref) || isComputed(ref.definition)) continue;
    if (mayTake(ref.definition, value)) values[parameterId(ref)] = value;
  }
  return values;
}
