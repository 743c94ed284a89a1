import { type Command, InvalidArgumentError, Option } from "commander";
import { fromHex } from "../../src/base/bytes";
import { messageOf } from "../../src/base/errors";
import { BAUD_RATES } from "../../src/profibus/fdl/bus-parameters";

// The flags that several commands share.

export function whole(max: number, min = 0): (text: string) => number {
  return (text) => {
    if (/^(\d+|0x[0-9a-f]+)$/i.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
  };
}

export function baud(text: string): number {
  if (BAUD_RATES.includes(Number(text))) return Number(text);
  throw new InvalidArgumentError(`The PROFIBUS rates are ${BAUD_RATES.join(", ")}.`);
}

export function hex(text: string): string {
  try {
    fromHex(text, "It");
    return text;
  } catch (error) {
    throw new InvalidArgumentError(messageOf(error));
  }
}

export function collect(value: string, values: string[] = []): string[] {
  values.push(value);
  return values;
}

const PORTS = ["serial", "tcp", "ethernet", "hse"];
export const STATION = [
  "--station <address>",
  "the device: a PROFIBUS address, a PROFINET name or MAC address, or an HSE host",
] as const;
export const FILES = [
  "--gsd <file>",
  "a GSD, a GSDML, a capability file, a device definition or a zip of them; may be repeated",
  collect,
] as const;

export const PLUG_IN = ["--dtm <module>", "a further DTM module; may be repeated", collect] as const;

export const MODE_CHANGE = [
  "--allow-mode-change",
  "take a block out of its mode where a write needs that, and put it back",
] as const;

export function withPort(command: Command): Command {
  const port = (name: string, value: string, description: string): Option =>
    new Option(`--${name} <${value}>`, description).conflicts(PORTS.filter((other) => other !== name));
  return command
    .addOption(port("serial", "path", "PROFIBUS: the serial port of an RS-485 adapter"))
    .option("--baud <rate>", "the bus's rate in bit/s (default: 19200)", baud)
    .addOption(port("tcp", "host:port", "a raw TCP port, as an Ethernet-to-serial converter has"))
    .addOption(port("ethernet", "interface", "PROFINET: the network interface"))
    .addOption(port("hse", "host", "HSE: a device's host, or the multicast group; may be repeated").argParser(collect))
    .option("--interface <name>", "HSE: the network interface for multicast")
    .addOption(
      new Option("--bus <kind>", "which bus of the demo, or on --tcp (default: profibus)").choices([
        "profibus",
        "profinet",
        "hse",
      ]),
    );
}

export function busCommand(program: Command, name: string, description: string): Command {
  return withPort(program.command(name).description(description))
    .addOption(new Option("--demo", "the simulated demo plant").conflicts([...PORTS, "baud"]))
    .option("--master-address <n>", "this master's own address (default: 0)", whole(125))
    .option("--slot-time <bits>", "how long to wait for a reply, in bit times", whole(0xffffff))
    .option("--retries <n>", "how often to repeat a telegram", whole(15))
    .option("--join-ring", "share the bus with other masters; needs their --slot-time")
    .option("--setting <name=value>", "another setting of the bus node; may be repeated", collect)
    .option(...FILES)
    .option(...PLUG_IN)
    .option("--json", "print the REST body");
}

export function accessCommand(program: Command, name: string, description: string): Command {
  return busCommand(program, name, description)
    .option(...STATION)
    .option("--slot <n>", "the record's slot; on HSE, the block's position", whole(0x7fff))
    .option("--index <n>", "the record's index", whole(0xffff))
    .option("--subslot <n>", "PROFINET: the subslot (default: 1); HSE: the subindex", whole(0xffff))
    .option("--api <n>", "the application process (default: 0)", whole(0xffff_ffff))
    .addOption(
      new Option("--parameter <name>", "in place of a record: an id, or a part of one").conflicts([
        "slot",
        "index",
        "subslot",
        "api",
        "hex",
      ]),
    );
}
