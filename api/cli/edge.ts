import { Edge } from "../../frame/edge/edge";
import type { NatsOptions } from "../../frame/edge/nats";
import { Registry } from "../../frame/registry";
import type { BusAccess } from "../../schemas/edge";
import { SystemClock } from "../../src/base/clock";
import { hostText, parseHost } from "../../src/hse/addresses";
import { serviceLog } from "./log";
import { allModules } from "./modules";
import { UsageError } from "./output";
import { stopSignal } from "./signals";

const KINDS = ["serial", "tcp", "ethernet", "hse", "interface"] as const;

export interface EdgeCommandOptions extends Partial<NatsOptions>, Partial<Record<(typeof KINDS)[number], string[]>> {
  name?: string;
  access: BusAccess;
  logLevel: string;
  dtm?: string[];
}

export async function edge(options: EdgeCommandOptions): Promise<void> {
  const { nats, name } = options;
  const spelt = (kind: string, text: string): string =>
    kind === "hse" ? hostText(parseHost(text) ?? { host: text }) : text;
  const ports = KINDS.flatMap((kind) => (options[kind] ?? []).map((text) => ({ kind, name: spelt(kind, text) })));
  if (nats === undefined || name === undefined || ports.length === 0)
    throw new UsageError("An edge needs --nats URL, --name NAME, and its ports: --serial, --tcp, --ethernet or --hse.");
  const log = serviceLog(options.logLevel);
  const served = new Edge({
    ...{ ...options, nats, name, ports },
    registry: new Registry(await allModules(options.dtm)),
    clock: new SystemClock(),
    onEvent: (type, data) => log[/^(line|master)\./.test(type) ? "info" : "debug"](data, type),
    onNews: (text) => console.log(text),
  });
  const stopped = stopSignal();
  await served.open();
  await stopped;
  await served.close();
}
