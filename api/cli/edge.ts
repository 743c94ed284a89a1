import { Edge } from "../../frame/edge/edge";
import type { NatsOptions } from "../../frame/edge/nats";
import { Registry } from "../../frame/registry";
import type { BusAccess } from "../../schemas/edge";
import { SystemClock } from "../../src/base/clock";
import { attributeOf, distinct, edgeFlags } from "./bus-flags";
import type { BusKind } from "./buses";
import { serviceLog } from "./log";
import { allModules } from "./modules";
import { listed } from "./options";
import { UsageError } from "./output";
import { endSoon, onOrderlyStop } from "./signals";

export interface EdgeCommandOptions extends Partial<NatsOptions> {
  name?: string;
  access: BusAccess;
  logLevel: string;
  dtm?: string[];
  /** The port flags of the buses. */
  [port: string]: unknown;
}

export async function edge(options: EdgeCommandOptions, buses: readonly BusKind[]): Promise<void> {
  const { nats, name } = options;
  const ports = distinct(edgeFlags(buses)).flatMap((flag) =>
    ((options[attributeOf(flag)] ?? []) as string[]).map((text) => ({
      kind: flag.name,
      name: flag.edge?.spell?.(text) ?? text,
    })),
  );
  if (nats === undefined || name === undefined || ports.length === 0) {
    const flags = distinct(buses.flatMap((bus) => bus.ports)).map((flag) => `--${flag.name}`);
    throw new UsageError(`An edge needs --nats URL, --name NAME, and its ports: ${listed(flags, "or")}.`);
  }
  const log = serviceLog(options.logLevel);
  const served = new Edge({
    ...{ ...options, nats, name, ports },
    registry: new Registry(await allModules(options.dtm)),
    clock: new SystemClock(),
    onEvent: (type, data) => log[/^(line|master)\./.test(type) ? "info" : "debug"](data, type),
    onNews: (text) => console.log(text),
  });
  const stopped = new Promise<void>((resolve) =>
    onOrderlyStop(resolve, (text) => log.info(text), "Stopping. Outputs are cleared, and devices released first."),
  );
  await served.open();
  await stopped;
  await served.close();
  endSoon();
}
