import { FieldframeError } from "../../base/errors";
import { nearestHint, nearestNames, quoted } from "../../base/nearest";
import { isAllowed, type Gsd, type GsdModule, type GsdSlot } from "../gsd/model";
import type { ModuleChoice, PlacedModule } from "./configuration";
import { resolveParameters } from "./parameters";

const MAX_LISTED = 8;

/** Which module may, and which must, stand in each slot. Slots are positions, counted from 1. */
export class SlotRules {
  private readonly presets: GsdModule[];
  private readonly fixedPresets: GsdModule[];

  constructor(private readonly gsd: Gsd) {
    this.presets = gsd.modules.filter(({ keywords }) => keywords.flag("Preset"));
    this.fixedPresets = gsd.keywords.flag("FixPresetModules") && gsd.slots.length === 0 ? this.presets : [];
  }

  /** So many slots are always there. */
  get leastSlots(): number {
    return Math.max(this.gsd.slots.length, this.fixedPresets.length);
  }

  allows(slot: number, module: GsdModule): boolean {
    const rule = this.gsd.slots[slot - 1];
    if (rule)
      return this.referenceOf(module) === rule.defaultModule || isAllowed(rule.allowed, this.referenceOf(module));
    return module === (this.fixedPresets[slot - 1] ?? module);
  }

  allowed(slot: number): GsdModule[] {
    return this.gsd.modules.filter((module) => this.allows(slot, module));
  }

  /** The module that the GSD leaves no choice about. */
  fixed(slot: number): GsdModule | undefined {
    const [only, ...others] = slot <= this.leastSlots ? this.allowed(slot) : [];
    return others.length === 0 ? only : undefined;
  }

  /** What stands in a slot that the user left out. */
  filler(slot: number): GsdModule | undefined {
    const rule = this.gsd.slots[slot - 1];
    if (rule) return this.defaultOf(rule);
    return this.fixedPresets[slot - 1] ?? this.gsd.modules.find(isEmptySlot);
  }

  /** The modules of a station whose user chose none. Defined slots get their defaults in any case. */
  defaults(): GsdModule[] {
    const { modules, slots, keywords } = this.gsd;
    if (slots.length > 0) return [];
    const first = modules.find((module) => !isEmptySlot(module) && !this.presets.includes(module));
    const room = this.presets.length < (keywords.number("Max_Module") ?? Infinity);
    // Presets that carry no data are the head of a station, which is of no use without a module.
    const complete = this.presets.some(({ cfgData }) => ((cfgData[0] ?? 0) & 0xf0) !== 0);
    const chosen = first && room && !complete ? [...this.presets, first] : this.presets;
    return chosen.length > 0 ? chosen : modules.slice(0, 1);
  }

  private defaultOf(rule: GsdSlot): GsdModule | undefined {
    return this.gsd.modules.find((module) => this.referenceOf(module) === rule.defaultModule);
  }

  private referenceOf(module: GsdModule): number {
    return module.reference ?? module.index + 1;
  }
}

export function isEmptySlot({ cfgData }: GsdModule): boolean {
  return cfgData.length === 1 && cfgData[0] === 0;
}

/** Puts the chosen modules into slots, in order, and fills in what the GSD demands or the user skipped. */
export function placeModules(gsd: Gsd, choices: readonly ModuleChoice[]): PlacedModule[] {
  const rules = new SlotRules(gsd);
  const placed: PlacedModule[] = [];
  const place = (module: GsdModule, choice: ModuleChoice = {}): void => {
    const slot = placed.length + 1;
    const parameters = resolveParameters(module, choice.parameters ?? {}, `"${module.name}" in slot ${slot}`);
    placed.push({ slot, index: module.index, name: module.name, parameters });
  };
  const fill = (): void => place(rules.filler(placed.length + 1) ?? noFiller(placed.length + 1));

  for (const choice of choices.length > 0 ? choices : rules.defaults().map(({ index }): ModuleChoice => ({ index }))) {
    const candidates = findModules(gsd, choice);
    const slot = choice.slot ?? nextSlotFor(rules, candidates, placed.length + 1);
    if (slot <= placed.length) {
      const message = `Slot ${slot} already has "${placed[slot - 1]!.name}". List the modules in the order of their slots.`;
      throw new FieldframeError("configuration.invalid", message);
    }
    while (placed.length + 1 < slot) fill();
    place(chooseFor(rules, candidates, slot), choice);
  }
  while (placed.length < rules.leastSlots) fill();
  return placed;
}

export function findModules(gsd: Gsd, { name, index }: ModuleChoice): GsdModule[] {
  if (index !== undefined) {
    const module = gsd.modules[index];
    if (!module) {
      const message = `There is no module ${index}: the GSD has ${gsd.modules.length}, counted from 0.`;
      throw new FieldframeError("module.unknown", message);
    }
    if (name === undefined || sameName(module.name, name)) return [module];
    throw new FieldframeError(
      "module.unknown",
      `Module ${index} is "${module.name}", not "${name}". Give one of the two.`,
    );
  }
  if (name === undefined) throw new FieldframeError("configuration.invalid", "A module needs its name or its index.");
  const exact = gsd.modules.filter((module) => module.name === name.trim());
  const found = exact.length > 0 ? exact : gsd.modules.filter((module) => sameName(module.name, name));
  if (found.length > 0) return found;
  const nearest = nearestNames(
    name,
    gsd.modules.map((module) => module.name),
  );
  throw new FieldframeError("module.unknown", `The GSD has no module "${name}". ${nearestHint(nearest)}`, { nearest });
}

/** Vendors line their names up with runs of blanks, which nobody should have to count. */
function sameName(a: string, b: string): boolean {
  const fold = (name: string): string => name.trim().replace(/\s+/g, " ").toLowerCase();
  return fold(a) === fold(b);
}

/** Passes over slots whose module is fixed, so that a user need not list those. */
function nextSlotFor(rules: SlotRules, candidates: GsdModule[], from: number): number {
  let slot = from;
  while (rules.fixed(slot) && !candidates.includes(rules.fixed(slot)!)) slot++;
  return slot;
}

function chooseFor(rules: SlotRules, candidates: GsdModule[], slot: number): GsdModule {
  const fitting = candidates.filter((module) => rules.allows(slot, module));
  if (fitting.length === 0) {
    const allowed = rules.allowed(slot).map(({ name }) => name);
    const listed = quoted(allowed.slice(0, MAX_LISTED)) + (allowed.length > MAX_LISTED ? ", ..." : "");
    const message = `Slot ${slot} does not take "${candidates[0]!.name}". It takes ${listed}.`;
    throw new FieldframeError("configuration.invalid", message, { slot, allowed });
  }
  return onlyOne(fitting);
}

/** Names repeat in some files, and a guess between two modules could be a wrong byte. */
export function onlyOne(candidates: GsdModule[]): GsdModule {
  const module = candidates[0]!;
  if (candidates.length === 1) return module;
  const indices = candidates.map(({ index }) => index);
  const message = `${candidates.length} modules are named "${module.name}". Give the index: ${indices.join(" or ")}.`;
  throw new FieldframeError("module.unknown", message, { candidates: indices });
}

function noFiller(slot: number): never {
  const message = `Slot ${slot} has no module, and the GSD has none for an empty slot.`;
  throw new FieldframeError("configuration.invalid", message, { slot });
}
