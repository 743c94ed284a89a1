import { sameBytes, spacedHex } from "../../base/bytes";
import { decodeIdentifiers } from "../dp/identifiers";
import type { Gsd, GsdModule } from "../gsd/model";
import { modulePrmData } from "./build";
import { MAX_SLOTS, type PlacedModule } from "./configuration";
import { recoverValues, render } from "./parameters";
import { SlotRules } from "./slots";

/** The bytes that modules have to explain. Get_Cfg alone comes without parameters. */
export interface ModuleBytes {
  cfgData: Uint8Array;
  prmData?: Uint8Array;
  extPrmData?: Uint8Array;
}

/** How far into each string the modules so far reach. */
export interface Position {
  slot: number;
  cfg: number;
  prm: number;
  extPrm: number;
}

export interface Mismatch extends Position {
  /** Set if this module has the right identifiers, and the fault lies in its parameters. */
  module?: GsdModule;
}

/** Bounds the search on files whose modules differ only in the length of their parameters. */
const MAX_TRIES = 200_000;

export function firstDifference(a: Uint8Array, b: Uint8Array): number | undefined {
  for (let at = 0; at < Math.max(a.length, b.length); at++) if (a[at] !== b[at]) return at;
  return undefined;
}

/** The modules whose identifiers come next, longest first. */
export function modulesAt(gsd: Gsd, cfgData: Uint8Array, offset: number): GsdModule[] {
  return gsd.modules
    .filter((module) => sameBytes(module.cfgData, cfgData.subarray(offset, offset + module.cfgData.length)))
    .sort((a, b) => b.cfgData.length - a.cfgData.length);
}

/**
 * Finds modules that give exactly these bytes, or else how far the best attempt got. Several modules often share
 * their identifiers; then the one that `preferred` has in that slot wins, and else the first in the file.
 */
export function matchModules(
  gsd: Gsd,
  bytes: ModuleBytes,
  preferred: readonly PlacedModule[] = [],
): PlacedModule[] | Mismatch {
  const { cfgData, prmData, extPrmData } = bytes;
  const rules = new SlotRules(gsd);
  const maxSlots = gsd.keywords.number("Max_Module") ?? MAX_SLOTS;
  const deadEnds = new Set<string>();
  let furthest: Mismatch = { slot: 1, cfg: 0, prm: 0, extPrm: 0 };
  let tries = 0;
  const note = (mismatch: Mismatch): void => {
    if ((mismatch.cfg - furthest.cfg || mismatch.prm - furthest.prm || (mismatch.module ? 1 : 0)) > 0)
      furthest = mismatch;
  };

  const explain = (module: GsdModule, at: Position): Record<string, number> | undefined => {
    if (!prmData || !extPrmData) return {};
    const prm = prmData.subarray(at.prm, at.prm + module.prm.length + module.fPrm.length);
    const extPrm = extPrmData.subarray(at.extPrm, at.extPrm + module.xPrm.length);
    const values = {
      ...recoverValues(module.prm, prm),
      ...recoverValues(module.fPrm, prm.subarray(module.prm.length)),
      ...recoverValues(module.xPrm, extPrm),
    };
    const differs = firstDifference(modulePrmData(module, values, at.slot), prm);
    if (differs === undefined && sameBytes(render(module.xPrm, values, at.slot), extPrm)) return values;
    note({ ...at, prm: at.prm + (differs ?? 0), module });
    return undefined;
  };

  const search = (at: Position): PlacedModule[] | undefined => {
    const key = Object.values(at).join();
    if (deadEnds.has(key)) return undefined;
    deadEnds.add(key);
    note(at);
    if (at.cfg === cfgData.length) {
      const whole = at.prm === (prmData?.length ?? 0) && at.extPrm === (extPrmData?.length ?? 0);
      return whole && at.slot > rules.leastSlots ? [] : undefined;
    }
    const isPreferred = (module: GsdModule): number => Number(module.index === preferred[at.slot - 1]?.index);
    const candidates = at.slot > maxSlots ? [] : modulesAt(gsd, cfgData, at.cfg);
    for (const module of candidates.sort((a, b) => isPreferred(b) - isPreferred(a))) {
      const parameters = rules.allows(at.slot, module) && tries++ < MAX_TRIES && explain(module, at);
      const rest =
        parameters &&
        search({
          slot: at.slot + 1,
          cfg: at.cfg + module.cfgData.length,
          prm: prmData ? at.prm + module.prm.length + module.fPrm.length : 0,
          extPrm: extPrmData ? at.extPrm + module.xPrm.length : 0,
        });
      if (parameters && rest) return [{ slot: at.slot, index: module.index, name: module.name, parameters }, ...rest];
    }
    return undefined;
  };
  return search({ slot: 1, cfg: 0, prm: 0, extPrm: 0 }) ?? furthest;
}

/** Names for whatever a slave answered to Get_Cfg, also where it fits no configuration of this GSD. */
export function nameModules(gsd: Gsd, cfgData: Uint8Array, preferred: readonly PlacedModule[]): string[] {
  const matched = matchModules(gsd, { cfgData }, preferred);
  if (Array.isArray(matched)) return matched.map(({ name }) => name);
  const names: string[] = [];
  for (let offset = 0; offset < cfgData.length;) {
    const [module] = modulesAt(gsd, cfgData, offset);
    const bytes = module?.cfgData ?? firstIdentifier(cfgData.subarray(offset));
    names.push(module?.name ?? `unknown (${spacedHex(bytes)})`);
    offset += bytes.length;
  }
  return names;
}

function firstIdentifier(cfgData: Uint8Array): Uint8Array {
  try {
    return decodeIdentifiers(cfgData)[0]!.bytes;
  } catch {
    return cfgData;
  }
}
