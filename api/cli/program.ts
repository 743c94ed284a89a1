import { Command, InvalidArgumentError, Option } from "commander";
import { USER_LEVELS, type UserLevel } from "../../schemas/access";
import { fromHex } from "../../src/base/bytes";
import { messageOf } from "../../src/base/errors";
import { VERSION } from "../../src/base/package";
import { BAUD_RATES } from "../../src/profibus/fdl/bus-parameters";
import type { ReadOptions, WriteOptions } from "./access";
import type { BackupOptions } from "./backup";
import type { BmcpOptions, Choice } from "./bmcp";
import type { DiagnoseOptions } from "./diagnose";
import type { DoctorOptions } from "./doctor";
import type { DraftOptions } from "./draft";
import type { ExportOptions, ImportCommandOptions } from "./migration";
import type { OutputOptions } from "./output";
import type { PackageOptions } from "./package";
import type { DiffOptions, RestoreOptions } from "./restore";
import type { ScanOptions } from "./scan";
import type { ServeOptions } from "./serve";
import type { AddressOptions } from "./set-address";
import type { SimChoice, SimOptions } from "./sim";
import type { TokenOptions } from "./token";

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

const PORTS = ["serial", "tcp", "ethernet", "hse"];
const STATION = [
  "--station <address>",
  "the device: a PROFIBUS address, a PROFINET name or MAC address, or an HSE host",
] as const;
const FILES = [
  "--gsd <file>",
  "a GSD, a GSDML, a capability file, a device definition or a zip of them; may be repeated",
  collect,
] as const;

const PLUG_IN = ["--dtm <module>", "a further DTM module; may be repeated", collect] as const;

const MODE_CHANGE = [
  "--allow-mode-change",
  "take a block out of its mode where a write needs that, and put it back",
] as const;

function withPort(command: Command): Command {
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

function busCommand(program: Command, name: string, description: string): Command {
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

function accessCommand(program: Command, name: string, description: string): Command {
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

function addOfflineCommands(program: Command): void {
  program
    .command("describe")
    .description("show what GSD, GSDML and capability files, FDI packages, or zips of them, hold")
    .argument("<file...>")
    .option("--json", "print the REST body")
    .action(async (files: string[], options: OutputOptions) =>
      (await import("./describe.js")).describe(files, options),
    );

  program
    .command("package")
    .description("write an FDI device package for a description file")
    .argument("[file]")
    .option("--server", "in its place, the communication package of this server")
    .option("--out <file>", "where to write it (default: its usual name, in this folder)")
    .action(async (file: string | undefined, options: PackageOptions) =>
      (await import("./package.js")).writePackage(file, options),
    );

  program
    .command("doctor")
    .description("check ports, rights and optional parts")
    .option("--data <dir>", "the data folder")
    .option("--serial <path>", "a serial port that must work")
    .option("--ethernet <interface>", "a network interface that must work for PROFINET")
    .option("--json", "print the findings as JSON")
    .action(async (options: DoctorOptions) => (await import("./doctor.js")).doctor(options));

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
  busCommand(program, "scan", "find and identify the stations of a bus")
    .option("--from <n>", "PROFIBUS: the first address", whole(126))
    .option("--to <n>", "PROFIBUS: the last address", whole(126))
    .option("--name <name>", "PROFINET: only the devices of this name")
    .addOption(
      new Option("--format <format>", "fdi is the profile's topologyScanResult")
        .choices(["table", "json", "fdi"])
        .conflicts("json"),
    )
    .action(async (options: ScanOptions) => (await import("./scan.js")).scan(options));
  busCommand(program, "diagnose", "show the diagnosis of one station, or of all, in words")
    .option(...STATION)
    .action(async (options: DiagnoseOptions) => (await import("./diagnose.js")).diagnose(options));
  accessCommand(program, "read", "read a record, or parameters by name").action(async (options: ReadOptions) =>
    (await import("./access.js")).read(options),
  );
  accessCommand(program, "write", "write a record, or a parameter")
    .option("--hex <bytes>", "the record's data", hex)
    .option("--value <value>", "the parameter's value; an array's has commas")
    .option(...MODE_CHANGE)
    .action(async (options: WriteOptions) => (await import("./access.js")).write(options));
  busCommand(program, "set-address", "give a device a new address, name or PD tag")
    .option(STATION[0], `${STATION[1]} (default on PROFIBUS: 126)`)
    .option(
      "--new-address <address>",
      'the address, station name or PD tag that it is to have; "" takes a name or tag away',
    )
    .option("--ip <address/prefix>", "PROFINET: its IP address, such as 192.168.0.10/24")
    .option("--gateway <address>", "PROFINET: its router")
    .option("--temporary", "PROFINET: only until it restarts")
    .option("--force", "also if it is in operation")
    .action(async (options: AddressOptions) => (await import("./set-address.js")).setAddress(options));
}

function addBackupCommands(program: Command): void {
  const command = (name: string, description: string): Command =>
    busCommand(program, name, description)
      .option("--dir <folder>", "the folder of the backup files", "backup")
      .option(STATION[0], "only this station, and what is behind it; may be repeated", collect);
  const withFiles = (name: string, description: string): Command =>
    command(name, description)
      .argument("[file...]", "backup files, or folders of them, in place of --dir")
      .option("--include <name>", "a mode, simulation or lock that is otherwise left alone; may be repeated", collect)
      .option("--exclude <name>", "a parameter or block to leave out; may be repeated", collect);
  command("backup", "save each device's parameters in a file of its own")
    .argument("[folder]", "in place of --dir")
    .option(
      "--as <station=dtm[,name=value]...>",
      "the DTM for a station, such as 10=profidrive or hub=profinet-proxy,segment=2; may be repeated",
      collect,
    )
    .action(async (folder: string | undefined, options: BackupOptions) =>
      (await import("./backup.js")).backup({ ...options, dir: folder ?? options.dir }),
    );
  withFiles("diff", "show where the devices differ from their backup files")
    .option("--exit-code", "exit with 1 if anything differs")
    .action(async (files: string[], options: DiffOptions) => (await import("./restore.js")).diff(files, options));
  withFiles("restore", "write to the devices what differs from their backup files")
    .option("--to <address>", "write one file to another station than it came from")
    .option(...MODE_CHANGE)
    .action(async (files: string[], options: RestoreOptions) => (await import("./restore.js")).restore(files, options));
}

function addServers(program: Command): void {
  program
    .command("serve")
    .description("run the REST service")
    .option("--demo", 'add the project "demo", with a simulated plant on the buses "dp1", "pn1" and "hse1"')
    .option("--host <address>", "where to listen; any but a loopback address needs tokens", "127.0.0.1")
    .option("--port <n>", "the TCP port; 0 takes a free one", whole(0xffff), 6245)
    .option("--data <dir>", "the data folder (default: ~/.local/share/fieldframe)")
    .option("--tls-cert <file>", "serve HTTPS with this certificate chain, as PEM")
    .option("--tls-key <file>", "its private key")
    .option("--opcua <port>", "also serve OPC UA on this port; 0 takes a free one", whole(0xffff))
    .option(...PLUG_IN)
    .action(async (options: ServeOptions) => (await import("./serve.js")).serve(options));

  const choices: SimChoice[] = [];
  withPort(program.command("sim").description("serve simulated devices on a serial port, TCP or a network"))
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

function addMigrationCommands(program: Command): void {
  const command = (name: string, description: string): Command =>
    program
      .command(name)
      .description(description)
      .option("--data <dir>", "the data folder, which no service may have open")
      .option("--project <id>", "the project", "default")
      .option(...PLUG_IN);
  command("import <file>", "bring another tool's project, a device list or an export into a project")
    .option("--dry-run", "only say what would happen")
    .option("--encoding <name>", "the code page of a file that is no Unicode, such as windows-1251")
    .option("--parent <node>", "the bus or gateway that takes the devices, in place of a new bus")
    .option("--address <address>", "for a file of one device")
    .addOption(
      new Option("--ident-base <base>", "CSV: how to read an ident number such as 8052").choices(["hex", "decimal"]),
    )
    .option("--columns <field=header>", "CSV: a column that is not recognised; may be repeated", collect)
    .option("--keep-ports", "an export: its buses get their ports back")
    .option(...FILES)
    .option("--json", "print the REST body")
    .action(async (file: string, options: ImportCommandOptions) =>
      (await import("./migration.js")).importFile(file, options),
    );
  command("export", "write a project, or its migration report, to a file")
    .addOption(
      new Option("--format <format>", "report and html are the migration report")
        .choices(["json", "fdt", "csv", "report", "html"])
        .default("json"),
    )
    .option("--out <file>", "where to write it (default: standard output)")
    .action(async (options: ExportOptions) => (await import("./migration.js")).exportProject(options));
  busCommand(
    program,
    "draft",
    "print the first form of a device definition, from an FDT document or from a device's records",
  )
    .argument("[file]", "an FDT item list or parameter document, in place of a bus")
    .option(...STATION)
    .option("--slots <n>", "the highest slot to read (default: 2)", whole(254))
    .action(async (file: string | undefined, options: DraftOptions) =>
      (await import("./draft.js")).draft(file, options),
    );
}

function addTokenCommands(program: Command): void {
  const token = program.command("token").description("manage access tokens; a running service follows at once");
  const command = (name: string, description: string): Command =>
    token
      .command(name)
      .description(description)
      .option("--data <dir>", "the data folder")
      .option("--demo", "that of serve --demo")
      .option("--json", "print the REST body");
  command("add <name>", "make a token, and print it")
    .alias("create")
    .addOption(new Option("--level <level>", "what it may do").choices(USER_LEVELS).default("observer"))
    .action(async (name: string, options: TokenOptions & { level: UserLevel }) =>
      (await import("./token.js")).addToken(name, options),
    );
  command("list", "show the tokens, without their secrets").action(async (options: TokenOptions) =>
    (await import("./token.js")).listTokens(options),
  );
  command("revoke <name>", "take a token away").action(async (name: string, options: TokenOptions) =>
    (await import("./token.js")).revokeToken(name, options),
  );
}

export function createProgram(): Command {
  const program = new Command("fieldframe")
    .description("A headless FDT frame for PROFIBUS, PROFINET and FOUNDATION Fieldbus HSE")
    .version(VERSION);
  program.exitOverride().showHelpAfterError("Add --help for the usage.");
  addServers(program);
  addOfflineCommands(program);
  addBusCommands(program);
  addBackupCommands(program);
  addMigrationCommands(program);
  addTokenCommands(program);
  return program;
}
