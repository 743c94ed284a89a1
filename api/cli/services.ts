import { type Command, InvalidArgumentError, Option } from "commander";
import { BUS_ACCESS, EDGE_NAME } from "../../schemas/edge";
import { addFlags, edgeFlags } from "./bus-flags";
import type { BusKind } from "./buses";
import type { CopyOptions } from "./copy-store";
import type { EdgeCommandOptions } from "./edge";
import { PLUG_IN, whole } from "./options";
import type { ServeOptions } from "./serve";
import { withSettings } from "./settings";

function edgeName(text: string): string {
  if (EDGE_NAME.test(text)) return text;
  throw new InvalidArgumentError("It may have letters, digits, - and _.");
}

function service(command: Command): Command {
  return withSettings(
    command
      .option("--nats <url>", "the NATS server between frame and edges; several with commas")
      .option("--nats-creds <file>", "a NATS credentials file")
      .option("--nats-ca <file>", "the certificate authority of the NATS server")
      .option("--nats-cert <file>", "a client certificate for NATS")
      .option("--nats-key <file>", "its private key")
      .addOption(
        new Option("--log-level <level>", "what to log on standard error")
          .choices(["debug", "info", "warn", "error", "silent"])
          .default("info"),
      )
      .option(...PLUG_IN),
  );
}

/** Declares the commands that run until they are stopped, and `copy-store`. */
export function addServices(program: Command, buses: readonly BusKind[]): void {
  service(
    program
      .command("serve")
      .description("run the REST service and the web console")
      .option("--demo", 'add the project "demo", with a simulated plant on the buses "dp1", "pn1" and "hse1"')
      .option("--host <address>", "where to listen; any but a loopback address needs tokens", "127.0.0.1")
      .option("--port <n>", "the TCP port; 0 takes a free one", whole(0xffff), 6245)
      .option("--data <dir>", "the data folder (default: ~/.local/share/fieldframe)")
      .option("--database <url>", "keep the store in PostgreSQL; a second frame on it stands by")
      .option("--tls-cert <file>", "serve HTTPS with this certificate chain, as PEM")
      .option("--tls-key <file>", "its private key")
      .option("--opcua <port>", "also serve OPC UA on this port; 0 takes a free one", whole(0xffff))
      .option(
        "--watch <seconds>",
        "ask every device for its diagnosis, with this pause between rounds",
        whole(86_400, 1),
      )
      .option("--history-days <n>", "how long changes of health are kept", whole(36_500, 1), 90)
      .option("--rate-limit <n>", "requests a second from one address (default: 10000)", whole(1_000_000, 1)),
  ).action(async (options: ServeOptions) => (await import("./serve.js")).serve(options));

  const edge = service(
    program
      .command("edge")
      .description("serve the named ports, and no others, to a frame over NATS")
      .option("--name <name>", "what a bus node's setting edge calls it", edgeName)
      .addOption(
        new Option("--access <access>", "the most that it allows, whatever the frame asks")
          .choices(BUS_ACCESS)
          .default("write"),
      ),
  ).action(async (options: EdgeCommandOptions) => (await import("./edge.js")).edge(options, buses));
  const ports = edgeFlags(buses).map((flag) => ({
    ...flag,
    description: flag.edge?.description ?? flag.description,
    repeatable: true,
  }));
  for (const option of addFlags(edge, ports)) option.description += "; may be repeated";

  program
    .command("copy-store")
    .description("copy the SQLite store into an empty PostgreSQL database, and verify it")
    .option("--data <dir>", "the data folder, which no service may have open")
    .addOption(new Option("--database <url>", "the database").env("FIELDFRAME_DATABASE").makeOptionMandatory())
    .option("--json", "print the counts as JSON")
    .action(async (options: CopyOptions) => (await import("./copy-store.js")).copy(options));
}
