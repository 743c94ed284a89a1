import { distance } from "fastest-levenshtein";

const MAX_COMPARED = 64;

/** The names that a user most likely meant, for a message. One that contains what was typed comes first. */
export function nearestNames(typed: string, names: Iterable<string>, count = 3): string[] {
  const wanted = typed.slice(0, MAX_COMPARED).toLowerCase();
  const score = (name: string): number =>
    distance(wanted, name.toLowerCase()) - (name.toLowerCase().includes(wanted) ? MAX_COMPARED : 0);
  return [...new Set(names)]
    .map((name) => ({ name, score: score(name) }))
    .sort((a, b) => a.score - b.score)
    .slice(0, count)
    .map(({ name }) => name);
}

export function quoted(names: readonly string[]): string {
  return names.map((name) => `"${name}"`).join(", ");
}

export function nearestHint(nearest: readonly string[], ifNone = "It has none."): string {
  return nearest.length > 0 ? `The nearest are ${quoted(nearest)}.` : ifNone;
}
