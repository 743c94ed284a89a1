import { nextInBlock } from "./keywords";
import type { Allowed, PrmArea, PrmDefinition, PrmRef, PrmType } from "./model";
import { byteLength, valueRange } from "./prm-area";
import type { Statements } from "./statements";
import { labelOf, parseAllowed, parseNumber, requireBytes, requireNumber, splitQuoted } from "./values";

const MAX_ID = 0xffffffff;
export const MAX_PRM_OFFSET = 244;
/** Each use of a parameter is shown with all its texts and ranges, so a small file could ask for any amount. */
const MAX_CHOICES = 1_000_000;

const INTEGERS = new Map<string, [PrmType, number]>([
  ["unsigned8", ["Unsigned8", 8]],
  ["unsigned16", ["Unsigned16", 16]],
  ["unsigned32", ["Unsigned32", 32]],
  ["signed8", ["Signed8", 8]],
  ["signed16", ["Signed16", 16]],
  ["signed32", ["Signed32", 32]],
]);

/** Reads text lists, parameter definitions and the areas that use them. Each may be used before it is defined. */
export class ParameterTables {
  private readonly texts = new Map<number, Map<number, string>>();
  private readonly definitions = new Map<number, PrmDefinition>();
  private readonly laterTexts: { definition: PrmDefinition; id: number; line: number }[] = [];
  private readonly laterRefs: { ref: PrmRef; id: number; line: number }[] = [];
  private choices = 0;
  private readonly declaredLengths = new Map<PrmArea, { length: number; line: number }>();

  constructor(private readonly source: Statements) {}

  readPrmText(): void {
    const { source } = this;
    const { line } = source;
    const id = requireNumber(source, source.value, MAX_ID);
    if (this.texts.has(id)) source.warn(`PrmText ${id} is defined twice; from here on, this one counts.`);
    const labels = new Map<number, string>();
    this.texts.set(id, labels);
    while (nextInBlock(source, "EndPrmText", line)) {
      const value = source.keyword === "text" ? parseNumber(source.index ?? "") : undefined;
      if (value === undefined) source.warn(`not understood and skipped: ${source.written}`);
      else labels.set(value, labelOf(source));
    }
  }

  readDefinition(): void {
    const { source } = this;
    const { line } = source;
    const [id, name] = splitQuoted(source);
    const definition: PrmDefinition = {
      ...UNDEFINED,
      reference: requireNumber(source, id.trimEnd(), MAX_ID),
      name,
    };
    while (nextInBlock(source, "EndExtUserPrmData", line)) {
      if (source.keyword === "prm_text_ref") this.readTextRef(definition);
      else if (source.keyword === "changeable") definition.changeable = parseNumber(source.value) !== 0;
      else if (source.keyword === "visible") definition.visible = parseNumber(source.value) !== 0;
      else if (!this.readType(definition) && !source.hasEquals) {
        source.warn(`not understood and skipped: ${source.written}`);
      }
    }
    if (definition.bitLength === 0) throw source.error(`the parameter "${name}" has no known data type.`, line);
    if (this.definitions.has(definition.reference)) {
      source.warn(`ExtUserPrmData ${definition.reference} is defined twice; from here on, this one counts.`, line);
    }
    this.definitions.set(definition.reference, definition);
  }

  readConst(area: PrmArea): void {
    const { source } = this;
    const offset = requireNumber(source, source.index, MAX_PRM_OFFSET);
    area.entries.push({ offset, bytes: requireBytes(source, source.value) });
  }

  readRef(area: PrmArea): void {
    const { source } = this;
    const id = requireNumber(source, source.value, MAX_ID);
    const definition = this.definitions.get(id);
    const ref = { offset: requireNumber(source, source.index, MAX_PRM_OFFSET), definition: definition ?? UNDEFINED };
    if (!definition) this.laterRefs.push({ ref, id, line: source.line });
    area.entries.push(ref);
  }

  readLength(area: PrmArea): void {
    const { source } = this;
    this.declaredLengths.set(area, { length: requireNumber(source, source.value, MAX_PRM_OFFSET), line: source.line });
  }

  /** Links what was used before its definition, and settles the length of each area. */
  finish(areas: PrmArea[]): void {
    for (const { definition, id, line } of this.laterTexts) {
      definition.texts = this.texts.get(id);
      if (!definition.texts)
        this.source.warn(`PrmText ${id} does not exist, so "${definition.name}" has no texts.`, line);
    }
    for (const { ref, id, line } of this.laterRefs) {
      const definition = this.definitions.get(id);
      if (!definition) throw this.source.error(`ExtUserPrmData ${id} does not exist, so its bytes are unknown.`, line);
      ref.definition = definition;
    }
    for (const area of areas) this.settleLength(area);
  }

  private settleLength(area: PrmArea): void {
    let written = 0;
    for (const entry of area.entries) {
      if ("definition" in entry) this.countChoices(entry.definition);
      written = Math.max(
        written,
        entry.offset + ("bytes" in entry ? entry.bytes.length : byteLength(entry.definition)),
      );
    }
    const declared = this.declaredLengths.get(area);
    area.length = declared?.length ?? written;
    if (declared && written > declared.length) {
      this.source.warn(
        `${written} bytes are defined for a length of ${declared.length}; the rest is cut off.`,
        declared.line,
      );
    }
  }

  private countChoices({ name, texts, allowed }: PrmDefinition): void {
    this.choices += (texts?.size ?? 0) + allowed.length;
    if (this.choices > MAX_CHOICES)
      throw this.source.error(`with "${name}", the parameters in use have more than ${MAX_CHOICES} texts and ranges.`);
  }

  private readTextRef(definition: PrmDefinition): void {
    const id = parseNumber(this.source.value);
    if (id === undefined) {
      this.source.warn(`"${this.source.value}" is no number, so "${definition.name}" has no texts.`);
      return;
    }
    definition.texts = this.texts.get(id);
    if (!definition.texts) this.laterTexts.push({ definition, id, line: this.source.line });
  }

  private readType(definition: PrmDefinition): boolean {
    const { source } = this;
    if (source.keyword === "bit" || source.keyword === "bitarea") {
      const bits = source.index ?? "";
      const dash = bits.indexOf("-");
      const [first, last] = dash < 0 ? [bits, bits] : [bits.slice(0, dash), bits.slice(dash + 1)];
      definition.type = source.keyword === "bit" ? "Bit" : "BitArea";
      definition.firstBit = requireNumber(source, first, 7);
      definition.bitLength = requireNumber(source, last, 7) - definition.firstBit + 1;
      if (definition.bitLength < 1) throw source.error(`the last bit comes before the first, in: ${source.written}`);
    } else {
      const integer = INTEGERS.get(source.keyword);
      if (!integer) return false;
      [definition.type, definition.bitLength] = integer;
    }
    [definition.defaultValue, definition.allowed] = this.readValues(definition);
    const [min, max] = valueRange(definition);
    if (definition.defaultValue < min || definition.defaultValue > max) {
      source.warn(`the default does not fit the data type, so its upper bits are cut off: ${source.written}`);
    }
    return true;
  }

  private readValues(definition: PrmDefinition): [defaultValue: number, allowed: Allowed] {
    const { source } = this;
    const { value } = source;
    const gap = value.search(/\s/);
    const defaultValue = parseNumber(gap < 0 ? value : value.slice(0, gap));
    if (defaultValue !== undefined && gap < 0) return [defaultValue, [valueRange(definition)]];
    const allowed = defaultValue === undefined ? undefined : parseAllowed(value.slice(gap + 1));
    if (defaultValue !== undefined && allowed) return [defaultValue, allowed];
    const withoutDefault = parseAllowed(value);
    if (!withoutDefault) throw source.error(`expected a default and the allowed values, in: ${source.written}`);
    source.warn(`"${definition.name}" has no default; its lowest value was taken.`);
    return [withoutDefault.reduce((least, [min]) => Math.min(least, min), Infinity), withoutDefault];
  }
}

const UNDEFINED: Readonly<PrmDefinition> = {
  reference: 0,
  name: "",
  type: "Bit",
  firstBit: 0,
  bitLength: 0,
  defaultValue: 0,
  allowed: [],
  texts: undefined,
  changeable: true,
  visible: true,
};
