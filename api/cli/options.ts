// The flags and parsers that several commands share, and the rule that no repeated flag is dropped.
import { type Command, InvalidArgumentError } from "commander";
import { isDeepStrictEqual } from "node:util";
import { wholeNumber } from "../../frame/sdk/flags";
import { fromHex } from "../../src/base/bytes";
import { messageOf } from "../../src/base/errors";
import { UsageError } from "./output";

/** Makes commander show what a parser throws as wrong use. */
export function parser<T>(parse: (text: string) => T): (text: string) => T {
  return (text) => {
    try {
      return parse(text);
    } catch (error) {
      throw new InvalidArgumentError(messageOf(error));
    }
  };
}

export function whole(max: number, min = 0): (text: string) => number {
  return parser(wholeNumber(max, min));
}

export const hex = parser((text) => (fromHex(text, "It"), text));

export function collect(value: string, values: string[] = []): string[] {
  values.push(value);
  return values;
}

/** A parser that adds to a list which several flags share, where their order matters. */
export function collectIn<T>(list: T[], entry: (text: string) => T): (text: string) => T[] {
  return (text) => {
    list.push(entry(text));
    return list;
  };
}

export const FILES = [
  "--gsd <file>",
  "a GSD, a GSDML, a capability file, a device definition or a zip of them; may be repeated",
  collect,
] as const;

export const PLUG_IN = ["--dtm <module>", "a further DTM module; may be repeated", collect] as const;

export function listed(items: readonly string[], word: "and" | "or"): string {
  return items.length < 2 ? items.join() : `${items.slice(0, -1).join(", ")} ${word} ${items.at(-1)!}`;
}

/**
 * Commander keeps the last value of a repeated flag. This makes two different values wrong use, on the command and all
 * below it. A flag that may be repeated is known by its parser, which gives a list.
 */
export function refuseRepeats(command: Command): void {
  command.commands.forEach(refuseRepeats);
  for (const option of command.options) {
    let first: { text: string; value: unknown } | undefined;
    command.on(`option:${option.name()}`, (text: string) => {
      const value: unknown = command.getOptionValue(option.attributeName());
      first ??= { text, value };
      if (Array.isArray(value) || isDeepStrictEqual(value, first.value)) return;
      command.error(`error: option '${option.flags}' takes one value, and was given '${first.text}' and '${text}'.`);
    });
  }
}

/** The same rule for a flag that gives values to names: one name cannot have two. */
export function withoutRepeats<Name, Value>(entries: readonly [Name, Value][], flag: string): Map<Name, Value> {
  const values = new Map(entries);
  const twice = entries.find(([name, value]) => !isDeepStrictEqual(value, values.get(name)));
  if (twice) throw new UsageError(`${flag} gives ${String(twice[0])} two different values.`);
  return values;
}
