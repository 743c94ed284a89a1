import { accessSync, constants, existsSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { serialAdapters } from "../../dtm/profibus-master/adapters";
import { messageOf } from "../../src/base/errors";
import { ALLOW_CAPTURE, loadPcap } from "../../src/profinet/net/capture";
import { interfaceNames, interfaceState, usableInterface } from "../../src/profinet/net/interfaces";
import { defaultDataFolder } from "./data-folder";
import { print, table, type OutputOptions } from "./output";

export interface DoctorOptions extends OutputOptions {
  data?: string;
  serial?: string;
  ethernet?: string;
}

interface Finding {
  check: string;
  /** `warning` is for a part that nothing has asked for. */
  state: "ok" | "warning" | "failed";
  detail: string;
}

type Check = [name: string, needed: boolean, run: () => string | Promise<string>];

const CAP_NET_RAW = 13n;

/** It opens no port, and sends nothing. */
export async function doctor(options: DoctorOptions): Promise<void> {
  const { data = defaultDataFolder(), serial, ethernet } = options;
  const ports =
    serial === undefined
      ? (await serialAdapters()).map(({ name }) => name).filter((name) => !/ttyS\d/.test(name))
      : [serial];
  const interfaces =
    ethernet === undefined ? interfaceNames().filter((name) => interfaceState(name).ethernet) : [ethernet];
  const checks: Check[] = [
    ["SQLite", true, sqlite],
    ["Data folder", true, () => writableFolder(data)],
    ...ports.map((path): Check => [path, path === serial, () => serialPort(path)]),
    ["libpcap", ethernet !== undefined, () => (loadPcap(), "It is installed.")],
    ["Right to capture", ethernet !== undefined, captureRight],
    ...interfaces.map((name): Check => [name, name === ethernet, () => networkInterface(name)]),
  ];
  const items: Finding[] = [];
  for (const [check, needed, run] of checks) {
    try {
      items.push({ check, state: "ok", detail: await run() });
    } catch (error) {
      items.push({ check, state: needed ? "failed" : "warning", detail: messageOf(error) });
    }
  }
  print(options, { items }, () => table(items.map(({ check, state, detail }) => [state, check, detail])));
  if (items.some(({ state }) => state === "failed")) process.exitCode = 1;
}

async function sqlite(): Promise<string> {
  try {
    const { default: Database } = await import("better-sqlite3");
    new Database(":memory:").close();
    return `It works with Node ${process.versions.node}.`;
  } catch (error) {
    throw new Error(`${messageOf(error).split("\n")[0]!} Run: npm rebuild better-sqlite3`, { cause: error });
  }
}

function may(path: string): boolean {
  try {
    accessSync(path, constants.R_OK | constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

function writableFolder(folder: string): string {
  let nearest = folder;
  while (!existsSync(nearest) && nearest !== dirname(nearest)) nearest = dirname(nearest);
  if (may(nearest)) return folder;
  throw new Error(`${nearest} cannot be written. --data names another folder.`);
}

function serialPort(path: string): string {
  if (!existsSync(path)) throw new Error("There is no such port. Plug the adapter in.");
  if (may(path)) return "It can be opened.";
  throw new Error("The right to open it is missing. Run: sudo usermod -aG dialout $USER, and log in again.");
}

function captureRight(): string {
  const effective = /^CapEff:\s*(\w+)/m.exec(readFileSync("/proc/self/status", "latin1"))?.[1] ?? "0";
  if ((BigInt(`0x${effective}`) >> CAP_NET_RAW) & 1n) return "This process has CAP_NET_RAW.";
  throw new Error(`PROFINET needs it. Run: ${ALLOW_CAPTURE}`);
}

function networkInterface(name: string): string {
  const { mac, subnets } = usableInterface(name);
  if (subnets.length > 0) return [mac, ...subnets.map(({ address }) => address)].join(", ");
  throw new Error(
    `Records need an address in the devices' subnet. Run, with one that is free: sudo ip address add 192.168.0.250/24 dev ${name}`,
  );
}
