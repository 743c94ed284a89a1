import { Command, InvalidArgumentError, Option } from "commander";
import { fromHex } from "../../src/base/bytes";
import { messageOf } from "../../src/base/errors";
import { VERSION } from "../../src/base/package";
import { BAUD_RATES } from "../../src/profibus/fdl/bus-parameters";
import type { BackupOptions } from "./backup";
import type { BmcpOptions, Choice } from "./bmcp";
import type { AddressOptions, DiagnoseOptions, RecordOptions, ScanOptions } from "./bus-commands";
import type { OutputOptions } from "./output";
import type { DiffOptions, RestoreOptions } from "./restore";
import type { ServeOptions } from "./serve";
import type { SimChoice, SimOptions } from "./sim";

// Each command's code is loaded when it runs, so that none pays for the others' libraries.

function whole(max: number): (text: string) => number {
  return (text) => {
    if (/^(\d+|0x[0-9a-f]+)$/i.test(text) && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from 0 to ${max}.`);
  };
}

function baud(text: string): number {
  if (BAUD_RATES.includes(Number(text))) return Number(text);
  throw new InvalidArgumentError(`The PROFIBUS rates are ${BAUD_RATES.join(", ")}.`);
}

function hex(text: string): string {
  try {
    fromHex(text, "It");
    return text;
  } catch (error) {
    throw new InvalidArgumentError(messageOf(error));
  }
}

function collect(value: string, values: string[] = []): string[] {
  return [...values, value];
}

function stations(text: string, earlier: number[] = []): number[] {
  return [...earlier, whole(126)(text)];
}

function withPort(command: Command): Command {
  return command
    .addOption(new Option("--serial <path>", "the serial port of an RS-485 adapter").conflicts("tcp"))
    .option("--baud <rate>", "the bus's rate in bit/s (default: 19200)", baud)
    .option("--tcp <host:port>", "a raw TCP port, as an Ethernet-to-serial converter has");
}

function busCommand(program: Command, name: string, description: string): Command {
  return withPort(program.command(name).description(description))
    .addOption(new Option("--demo", "the simulated demo plant").conflicts(["serial", "tcp", "baud"]))
    .option("--master-address <n>", "this master's own address (default: 0)", whole(125))
    .option("--slot-time <bits>", "how long to wait for a reply, in bit times", whole(0xffffff))
    .option("--retries <n>", "how often to repeat a telegram", whole(15))
    .option("--join-ring", "share the bus with other masters; needs their --slot-time")
    .option("--json", "print the REST body");
}

function recordCommand(program: Command, name: string, description: string): Command {
  return busCommand(program, name, description)
    .requiredOption("--station <n>", "the device's address", whole(126))
    .requiredOption("--slot <n>", "the record's slot", whole(254))
    .requiredOption("--index <n>", "the record's index", whole(255));
}

function addOfflineCommands(program: Command): void {
  program
    .command("describe")
    .description("show what GSD files, or zips of them, hold")
    .argument("<file...>")
    .option("--json", "print the REST body")
    .action(async (files: string[], options: OutputOptions) =>
      (await import("./describe.js")).describe(files, options),
    );

  // The order of these two flags matters, so they are collected together.
  const choices: Choice[] = [];
  program
    .command("bmcp")
    .description("build the bus bytes of a configuration")
    .argument("<gsd>")
    .option("--module <name>", "a module, by name or as #INDEX; repeat it in slot order", (module) =>
      choices.push({ module }),
    )
    .option("--set <[slot:]name=value>", "a parameter, by name or id", (set) => choices.push({ set }))
    .option("--watchdog <ms>", "the watchdog time; 0 is off (default: 300)", whole(650_250))
    .option("--json", "print the REST body")
    .action(async (gsd: string, options: BmcpOptions) => (await import("./bmcp.js")).bmcp(gsd, choices, options));
}

function addBusCommands(program: Command): void {
  const commands = (): Promise<typeof import("./bus-commands")> => import("./bus-commands.js");
  const gsd = ["--gsd <file>", "a GSD or a zip of them, for names and texts; may be repeated", collect] as const;
  busCommand(program, "scan", "find and identify the stations of a bus")
    .option("--from <n>", "the first address", whole(126))
    .option("--to <n>", "the last address", whole(126))
    .option(...gsd)
    .action(async (options: ScanOptions) => (await commands()).scan(options));
  busCommand(program, "diagnose", "show the diagnosis of one station, or of all, in words")
    .option("--station <n>", "the device's address", whole(126))
    .option(...gsd)
    .action(async (options: DiagnoseOptions) => (await commands()).diagnose(options));
  recordCommand(program, "read", "read a DPV1 record").action(async (options: RecordOptions) =>
    (await commands()).read(options),
  );
  recordCommand(program, "write", "write a DPV1 record")
    .requiredOption("--hex <bytes>", "the data", hex)
    .action(async (options: RecordOptions & { hex: string }) => (await commands()).write(options));
  busCommand(program, "set-address", "give a device a new address")
    .option("--station <n>", "its present address", whole(126), 126)
    .requiredOption("--new-address <n>", "the address that it is to have", whole(125))
    .option("--force", "also if it is in data exchange")
    .action(async (options: AddressOptions) => (await commands()).setAddress(options));
}

function addBackupCommands(program: Command): void {
  const command = (name: string, description: string): Command =>
    busCommand(program, name, description)
      .option("--dir <folder>", "the folder of the backup files", "backup")
      .option("--station <n>", "only this station, and what is behind it; may be repeated", stations);
  const withFiles = (name: string, description: string): Command =>
    command(name, description)
      .argument("[file...]", "backup files, or folders of them, in place of --dir")
      .option("--include <name>", "a mode, simulation or lock that is otherwise left alone; may be repeated", collect)
      .option("--exclude <name>", "a parameter or block to leave out; may be repeated", collect);
  command("backup", "save each device's parameters in a file of its own")
    .argument("[folder]", "in place of --dir")
    .option("--gsd <file>", "a GSD or a zip of them, by which HART remote I/O is known; may be repeated", collect)
    .option(
      "--as <n=dtm>",
      "the DTM for a station, such as 7=hart-remote-io or 10=profidrive; may be repeated",
      collect,
    )
    .action(async (folder: string | undefined, options: BackupOptions) =>
      (await import("./backup.js")).backup({ ...options, dir: folder ?? options.dir }),
    );
  withFiles("diff", "show where the devices differ from their backup files")
    .option("--exit-code", "exit with 1 if anything differs")
    .action(async (files: string[], options: DiffOptions) => (await import("./restore.js")).diff(files, options));
  withFiles("restore", "write to the devices what differs from their backup files")
    .option("--to <n>", "write one file to another station than it came from", whole(126))
    .option("--allow-mode-change", "take a block out of its mode where a write needs that, and put it back")
    .action(async (files: string[], options: RestoreOptions) => (await import("./restore.js")).restore(files, options));
}

function addServers(program: Command): void {
  program
    .command("serve")
    .description("run the REST service")
    .option("--demo", 'add the project "demo", with a simulated plant on the bus "dp1"')
    .option("--host <address>", "where to listen", "127.0.0.1")
    .option("--port <n>", "the TCP port; 0 takes a free one", whole(0xffff), 6245)
    .option("--data <dir>", "the data folder (default: ~/.local/share/fieldframe)")
    .option("--dtm <module>", "a further DTM module; may be repeated", collect)
    .action(async (options: ServeOptions) => (await import("./serve.js")).serve(options));

  const choices: SimChoice[] = [];
  withPort(program.command("sim").description("serve simulated devices on a serial port or TCP"))
    .argument("[plant.yaml]")
    .option("--demo", "the demo plant")
    .option("--control <port>", "a loopback port for unplugging stations over HTTP; 0 takes a free one", whole(0xffff))
    .option("--gsd <file>", "the GSD of the stations that follow", (gsd) => choices.push({ gsd }))
    .option("--station <n>", "a station's address; may be repeated", (text) =>
      choices.push({ station: whole(126)(text) }),
    )
    .option("--module <name>", "a module of the station before, by name or as #INDEX", (module) =>
      choices.push({ module }),
    )
    .action(async (plant: string | undefined, options: SimOptions) =>
      (await import("./sim.js")).sim(plant, choices, options),
    );
}

export function createProgram(): Command {
  const program = new Command("fieldframe").description("A headless FDT frame for PROFIBUS DP and PA").version(VERSION);
  program.exitOverride().showHelpAfterError("Add --help for the usage.");
  addServers(program);
  addOfflineCommands(program);
  addBusCommands(program);
  addBackupCommands(program);
  return program;
}
