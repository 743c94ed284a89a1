import type { Registry } from "../registry";
import { SUPPORT_LEVELS, type DeviceIdentification, type Identification } from "../sdk";
import type { IdentificationExpression, Match } from "../sdk";
import type { CatalogueEntry } from "./catalogue";

type Test = (pattern: string, text: string) => boolean;

interface Candidate {
  match: Match;
  identification: DeviceIdentification;
}

/** Returns a function that gives the DTMs and device types for a station, the best first (IEC 62453-303-1, 12.6). */
export async function matcher(
  registry: Registry,
  entries: readonly CatalogueEntry[],
): Promise<(protocol: string, station: Identification) => Match[]> {
  const candidates = registry.definitions.flatMap((definition) => {
    const { id: dtm, descriptionFormats } = definition.info;
    return [undefined, ...entries.filter(({ format }) => descriptionFormats.includes(format))].flatMap((entry) =>
      (definition.identifications?.(entry?.summary) ?? []).map((identification): Candidate => {
        const { supportLevel } = identification;
        return { identification, match: { dtm, deviceType: entry?.id, model: entry?.summary.model, supportLevel } };
      }),
    );
  });
  candidates.sort((a, b) => compare(a.identification, b.identification));
  const withPatterns = candidates.some(({ identification }) =>
    Object.values(identification.expressions).some(({ match, nomatch }) => match ?? nomatch),
  );
  const test = withPatterns ? await patternTest() : () => false;

  // Each provisional result of a scan asks again for all stations so far.
  const known = new WeakMap<Identification, Match[]>();
  const search = (protocol: string, station: Identification): Match[] => {
    const matches = candidates
      .filter(({ identification }) => identification.protocol === protocol && meets(station, identification, test))
      .map(({ match }) => match);
    const same = (a: Match, b: Match): boolean => a.dtm === b.dtm && a.deviceType === b.deviceType;
    return matches.filter((match) => matches.find((other) => same(match, other)) === match);
  };
  return (protocol, station) => {
    const matches = known.get(station) ?? search(protocol, station);
    known.set(station, matches);
    return matches;
  };
}

function compare(a: DeviceIdentification, b: DeviceIdentification): number {
  return (
    SUPPORT_LEVELS.indexOf(a.supportLevel) - SUPPORT_LEVELS.indexOf(b.supportLevel) ||
    Object.keys(b.expressions).length - Object.keys(a.expressions).length ||
    (b.preference ?? 0) - (a.preference ?? 0)
  );
}

/** Each pattern is compiled once, when it is first needed. */
async function patternTest(): Promise<Test> {
  const { compilePattern } = await import("../../src/base/patterns.js");
  const compile = (pattern: string): ((text: string) => boolean) => {
    try {
      const compiled = compilePattern(pattern);
      return (text) => compiled.testExact(text);
    } catch {
      return () => false; // One DTM's bad pattern must not spoil the scan.
    }
  };
  const tests = new Map<string, (text: string) => boolean>();
  return (pattern, text) => (tests.get(pattern) ?? tests.set(pattern, compile(pattern)).get(pattern)!)(text);
}

function meets(station: Identification, { expressions }: DeviceIdentification, test: Test): boolean {
  return Object.entries(expressions).every(([field, expression]: [string, IdentificationExpression]) => {
    const found = station[field as keyof Identification];
    if (found === undefined || typeof found === "object") return false;
    const { value = found, match, nomatch = [] } = expression;
    const text = field === "identNumber" ? found.toString(16).toUpperCase().padStart(4, "0") : String(found);
    const fits = (pattern: string): boolean => test(pattern, text);
    return value === found && (match?.some(fits) ?? true) && !nomatch.some(fits);
  });
}
