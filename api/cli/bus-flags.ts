// Gives a command the flags that the buses have registered, and works out from them which bus is meant.
import { type Command, Option } from "commander";
import type { BusFlag, FlagValues } from "../../frame/sdk";
import { FieldframeError, messageOf } from "../../src/base/errors";
import { isBuiltIn, type BusKind } from "./buses";
import { collect, listed } from "./options";
import { UsageError } from "./output";

type Buses = readonly BusKind[];
type FlagsOf = (bus: BusKind) => readonly BusFlag[];

/** What the flags of a command say of its bus. The command finds it among its options, as `chosen`. */
export interface BusChoice {
  kind: BusKind;
  /** Every bus that the command offers. */
  all: Buses;
  /** The port flag's value, as text. */
  port: string | undefined;
  /** The values of the port flag and the other flags for the bus node. */
  flags: FlagValues;
  /** The values of the flags that the buses have added to this command alone. */
  own: FlagValues;
}

function optionOf({ name, value }: BusFlag, description = ""): Option {
  return new Option(`--${name}${value === undefined ? "" : ` <${value}>`}`, description);
}

export function attributeOf(flag: BusFlag): string {
  return optionOf(flag).attributeName();
}

export function settingOf(flag: BusFlag): string {
  return flag.setting ?? attributeOf(flag);
}

/** The first flag of each name. */
export function distinct(flags: readonly BusFlag[]): BusFlag[] {
  return flags.filter((flag, at) => flags.findIndex(({ name }) => name === flag.name) === at);
}

/** Adds one option for each name. Its value stays text, since only the chosen bus knows how to parse it. */
export function addFlags(command: Command, flags: readonly BusFlag[]): Option[] {
  return distinct(flags).map((flag) => {
    const shared = flags.filter(({ name }) => name === flag.name);
    const option = optionOf(flag, [...new Set(shared.map(({ description }) => description))].join("; "));
    const unlike = shared.some(({ value }) => (value === undefined) !== (flag.value === undefined));
    if (unlike || flag.name === "help" || command.options.some(({ long }) => long === option.long)) {
      const clash = `A bus registers the flag --${flag.name}, which "${command.name()}" has for something else.`;
      throw new FieldframeError("dtm.failed", `${clash} Give it another name in its module.`);
    }
    command.addOption(shared.some(({ repeatable }) => repeatable) ? option.argParser(collect) : option);
    return option;
  });
}

/**
 * Comes after the command's other options, so that a clash of names is noticed.
 * @param own The flags that a bus adds to this command alone.
 */
export function withBus(command: Command, buses: Buses, own: FlagsOf = () => []): Command {
  const names = buses.map(({ name }) => name);
  const bus = new Option(
    "--bus <kind>",
    `which bus of the demo, or on a port that several have (default: ${names[0]!})`,
  );
  // The choices are checked in `chooseBus`, so that a command can be parsed for its `--dtm` before the plug-in is there.
  command.addOption(bus.choices(names).argParser((text) => text));
  const ports = addFlags(
    command,
    buses.flatMap(({ ports, flags }) => [...ports, ...flags]),
  ).filter((option) => buses.some(({ ports }) => ports.some(({ name }) => name === option.name())));
  for (const port of ports)
    port.conflicts(ports.filter((other) => other !== port).map((other) => other.attributeName()));
  addFlags(command, buses.flatMap(own));
  return command.hook("preAction", () => void command.setOptionValue("chosen", chooseBus(command, buses, own)));
}

function chooseBus(command: Command, all: Buses, own: FlagsOf): BusChoice {
  const given = (flag: BusFlag): unknown => command.getOptionValue(attributeOf(flag));
  const stated = command.getOptionValue("bus") as string | undefined;
  const named = all.find(({ name }) => name === stated) ?? all.find(({ dtm }) => dtm === stated);
  if (stated !== undefined && !named)
    invalid(command, "--bus <kind>", stated, `Allowed choices are ${all.map(({ name }) => name).join(", ")}.`);
  const port = all.flatMap(({ ports }) => ports).find((flag) => given(flag) !== undefined);
  const owners = all.filter(({ ports }) => ports.some(({ name }) => name === port?.name));
  if (named && owners.length === 1 && owners[0] !== named)
    throw new UsageError(`That port is one of ${owners[0]!.name}, and --bus says ${named.name}.`);
  const kind = named ?? owners[0] ?? all[0]!;
  const valuesOf = (flagsOf: FlagsOf): FlagValues => {
    const flags = distinct([kind, ...all].flatMap(flagsOf)).filter((flag) => given(flag) !== undefined);
    // A built-in bus itself refuses the flag of another. A plug-in might drop it, or take it for a setting of its own.
    const known = (isBuiltIn(kind) ? all.filter(isBuiltIn) : [kind]).flatMap(flagsOf);
    const foreign = flags.find((flag) => !known.includes(flag));
    if (foreign) throw new UsageError(`--${foreign.name} is no flag of ${kind.title}.`);
    return Object.fromEntries(flags.map((flag) => [settingOf(flag), parsed(command, flag, given(flag))]));
  };
  return {
    kind,
    all,
    port: port && [given(port)].flat().join(),
    flags: valuesOf(({ ports, flags }) => [...ports, ...flags]),
    own: valuesOf(own),
  };
}

function parsed(command: Command, flag: BusFlag, given: unknown): unknown {
  if (flag.value === undefined) return given;
  const texts = [given].flat() as string[];
  // The option collects its values if any bus that shares it lets it be repeated.
  const other = flag.repeatable ? undefined : texts.find((text) => text !== texts[0]);
  if (other !== undefined) invalid(command, optionOf(flag).flags, other, "It takes one value on this bus.");
  const values = texts.map((text) => {
    try {
      return flag.parse ? flag.parse(text) : text;
    } catch (error) {
      return invalid(command, optionOf(flag).flags, text, messageOf(error));
    }
  });
  return flag.repeatable ? values : values[0];
}

/** Reports a bad value in the words that commander has for one that its own parsers refuse. */
function invalid(command: Command, flags: string, text: string, reason: string): never {
  return command.error(`error: option '${flags}' argument '${text}' is invalid. ${reason}`);
}

export function portUsage(buses: Buses, ...more: string[]): string {
  const ports = distinct(buses.flatMap(({ ports }) => ports));
  const usages = ports.map(({ name, value = "", usage }) => usage ?? `--${name} ${value.toUpperCase()}`.trim());
  return listed([...usages, ...more], "or");
}

/** The flags by which an edge is given its ports. */
export function edgeFlags(buses: Buses): BusFlag[] {
  return buses.flatMap(({ ports, flags }) => [...ports, ...flags.filter(({ edge }) => edge)]);
}
