import { Command, Option } from "commander";
import { USER_LEVELS, type UserLevel } from "../../schemas/access";
import { VERSION } from "../../src/base/package";
import type { ReadOptions, WriteOptions } from "./access";
import type { BackupOptions } from "./backup";
import type { BmcpOptions, Choice } from "./bmcp";
import type { DiagnoseOptions } from "./diagnose";
import type { DoctorOptions } from "./doctor";
import type { DraftOptions } from "./draft";
import type { ExportOptions, ImportCommandOptions } from "./migration";
import type { MonitorOptions } from "./monitor";
import {
  accessCommand,
  baud,
  busCommand,
  collect,
  FILES,
  hex,
  MODE_CHANGE,
  PLUG_IN,
  STATION,
  whole,
  withPort,
} from "./options";
import type { OutputOptions } from "./output";
import type { PackageOptions } from "./package";
import type { DiffOptions, RestoreOptions } from "./restore";
import type { ScanOptions } from "./scan";
import { addServices } from "./services";
import type { AddressOptions } from "./set-address";
import type { SimChoice, SimOptions } from "./sim";
import type { TokenOptions } from "./token";

// Each command's code is loaded when it runs, so that none pays for the others' libraries.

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
    .option("--database <url>", "a PostgreSQL database that must answer")
    .option("--nats <url>", "a NATS server that must answer")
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
  const source = (flags: string, description: string): Option => {
    const option = new Option(flags, description);
    return option.conflicts(["serial", "tcp", "demo", "replay"].filter((other) => other !== option.name()));
  };
  program
    .command("monitor")
    .description("listen to a PROFIBUS line, and print its telegrams; it never sends")
    .addOption(source("--serial <path>", "the serial port of an RS-485 adapter"))
    .option("--baud <rate>", "the rate to try first (default: 19200)", baud)
    .addOption(source("--tcp <host:port>", "a raw TCP port, as an Ethernet-to-serial converter has"))
    .addOption(source("--demo", "the demo plant, under a simulated PLC"))
    .addOption(source("--replay <file>", "a recording, in place of a line"))
    .option("--station <n>", "only telegrams from or to this address; may be repeated", (text, all?: number[]) => [
      ...(all ?? []),
      whole(127)(text),
    ])
    .option("--service <name>", "only this service, such as Slave_Diag; may be repeated", collect)
    .option("--changes", "leave out tokens, polls, and cyclic data that is as before")
    .option("--summary", "print no telegrams, but at the end what was learnt")
    .option("--count <n>", "end after so many printed telegrams", whole(2 ** 31))
    .option("--seconds <n>", "end after so long", whole(2_000_000))
    .option("--record <file>", "write all that is heard to a new file, whatever the filters")
    .option("--plant <folder>", "at the end, write what was learnt as a plant for sim")
    .option("--json", "print one JSON object for each telegram, or with --summary, the REST body")
    .action(async (options: MonitorOptions) => (await import("./monitor.js")).monitor(options));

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

function addSimulator(program: Command): void {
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
      .addOption(new Option("--database <url>", "a PostgreSQL store, in its place").env("FIELDFRAME_DATABASE"))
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
  addServices(program);
  addSimulator(program);
  addOfflineCommands(program);
  addBusCommands(program);
  addBackupCommands(program);
  addMigrationCommands(program);
  addTokenCommands(program);
  return program;
}
