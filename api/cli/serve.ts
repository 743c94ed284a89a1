import { once } from "node:events";
import { createServer, type RequestListener, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Logger } from "pino";
import { Tokens } from "../../frame/access/tokens";
import type { NatsOptions } from "../../frame/edge/nats";
import { Frame } from "../../frame/frame";
import { startDemoPlant } from "../../sim/demo";
import { asBuffer } from "../../src/base/bytes";
import { FieldframeError, messageOf, systemCode } from "../../src/base/errors";
import { readUserFile } from "../../src/base/files";
import { hostPortText } from "../../src/base/host-port";
import type { OpcUaProcess } from "../opcua/process";
import { createApp, standbyApp } from "../rest/app";
import { MAX_CONNECTIONS } from "../rest/limits";
import { logEvents } from "../rest/log";
import { isLoopback } from "../rest/same-origin";
import { dataFolder } from "./data-folder";
import { DEMO_BUSES, DEMO_PROJECT, setUpDemo } from "./demo";
import { serviceLog } from "./log";
import { allModules } from "./modules";
import { note, UsageError } from "./output";
import { endSoon, onOrderlyStop } from "./signals";

export interface ServeOptions extends Partial<NatsOptions> {
  demo?: boolean;
  host: string;
  port: number;
  data?: string;
  dtm?: string[];
  opcua?: number;
  tlsCert?: string;
  tlsKey?: string;
  database?: string;
  watch?: number;
  historyDays: number;
  rateLimit?: number;
  logLevel: string;
}

interface Service {
  options: ServeOptions;
  folder: string;
  log: Logger;
  stopped: Promise<void>;
}

export async function serve(options: ServeOptions): Promise<void> {
  const { demo = false, host, port, database, nats } = options;
  const [folder, log] = [dataFolder(options), serviceLog(options.logLevel)];
  const server = await httpServer(options);
  const modules = await allModules(options.dtm);
  if (!isLoopback(host)) requireTokens(new Tokens(folder), options);
  const stop = new AbortController();
  const stopped = new Promise<void>((resolve) => onOrderlyStop(resolve, (text) => log.info(text))).then(() =>
    stop.abort(),
  );
  const plant = demo ? startDemoPlant() : undefined;

  let waiting = "";
  let handle: RequestListener = standbyApp(() => waiting);
  // Beyond the limit that can be explained to a client, connections are just dropped.
  server.on("request", (request, response) => handle(request, response)).maxConnections = 2 * MAX_CONNECTIONS;
  let listening: Promise<number> | undefined;
  const address = async (): Promise<string> => {
    listening ??= listen(server, host, port);
    listening.catch(() => (listening = undefined));
    return urlOf(options.tlsCert === undefined ? "http" : "https", host, await listening);
  };
  const onWaiting = (reason: string): void => {
    const news = reason !== waiting;
    waiting = reason;
    // The port may be the other frame's, and free when this one needs it.
    if (news)
      void address()
        .then(
          (url) => ` on ${url}`,
          () => "",
        )
        .then((where) => console.log(`Standing by${where}: ${reason}`));
  };

  try {
    while (!stop.signal.aborted) {
      const standby = { signal: stop.signal, onWaiting };
      const frame = await Frame.open({
        modules,
        folder,
        database,
        standby,
        nats: nats === undefined ? undefined : { ...options, nats },
      }).catch((error: unknown) => {
        if (!stop.signal.aborted) throw error;
      });
      if (!frame) break;
      try {
        logEvents(log, frame.events);
        if (!isLoopback(host)) frame.tokens.demand();
        if (plant) await setUpDemo(frame, await plant);
        handle = createApp(frame, { loopbackOnly: isLoopback(host), rateLimit: options.rateLimit, log });
        waiting = await run(frame, await address(), { options, folder, log, stopped });
      } finally {
        handle = standbyApp(() => waiting);
        await frame.close();
        // A write that the closing has interrupted still has to tell its client what was written.
        await nextTurn();
        server.closeAllConnections();
      }
    }
  } finally {
    server.close().closeAllConnections();
    await (await plant)?.close();
    endSoon();
  }
}

/** Runs a frame until a signal comes, or the store is no longer this frame's. Gives the reason. */
async function run(frame: Frame, url: string, { options, folder, log, stopped }: Service): Promise<string> {
  const { host, opcua: port, watch: seconds, historyDays: keepDays, demo = false } = options;
  let opcua: OpcUaProcess | undefined;
  try {
    await frame.start();
    if (seconds !== undefined) await frame.health.start({ seconds, keepDays });
    if (port !== undefined) {
      opcua = new (await import("../opcua/process.js")).OpcUaProcess(
        frame,
        { host, port, folder: join(folder, "opcua") },
        (text) => log.warn(text),
      );
      console.log(`OPC UA: ${urlOf("opc.tcp", host, await opcua.start())}`);
    }
    console.log(greeting(url, folder, demo));
    const outdated = await Promise.race([stopped, frame.outdated]);
    if (typeof outdated === "string") log.warn(outdated);
    return outdated ?? "The service is stopping.";
  } finally {
    await opcua?.close();
  }
}

function requireTokens(tokens: Tokens, { host, tlsCert }: ServeOptions): void {
  if (tokens.all.length === 0) {
    throw new FieldframeError(
      "access.denied",
      `Without tokens, whoever reaches ${host} could use every bus. Make one with "fieldframe token add", or serve on 127.0.0.1.`,
    );
  }
  if (tlsCert === undefined) note("Without --tls-cert, tokens cross the network as plain text.");
}

async function httpServer({ tlsCert, tlsKey }: ServeOptions): Promise<Server> {
  if ((tlsCert ?? tlsKey) === undefined) return createServer();
  if (tlsCert === undefined || tlsKey === undefined) throw new UsageError("--tls-cert and --tls-key go together.");
  const files = { cert: asBuffer(readUserFile(tlsCert)), key: asBuffer(readUserFile(tlsKey)) };
  const https = await import("node:https");
  try {
    return https.createServer(files);
  } catch (error) {
    throw new FieldframeError(
      "file.unreadable",
      `${tlsCert} and ${tlsKey} must be a certificate and its key, as PEM: ${messageOf(error)}.`,
    );
  }
}

async function listen(server: Server, host: string, port: number): Promise<number> {
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    const code = systemCode(error) === "EADDRINUSE" ? "port.busy" : "port.invalid";
    throw new FieldframeError(code, `Cannot serve: ${messageOf(error)}. --host and --port choose another place.`);
  }
  return (server.address() as AddressInfo).port;
}

function urlOf(scheme: string, host: string, port: number): string {
  return `${scheme}://${hostPortText(host, port)}`;
}

function greeting(url: string, folder: string, demo: boolean): string {
  const first = demo
    ? `curl -H 'Prefer: wait=60' -d '{"adopt": true}' ${url}/v1/projects/${DEMO_PROJECT}/nodes/${DEMO_BUSES[0]!.id}/scans`
    : `curl ${url}/v1/adapters`;
  return [
    `Fieldframe is listening on ${url}`,
    `Console: ${url}/`,
    `Swagger UI: ${url}/docs`,
    `Data: ${folder}`,
    "Try:",
    `  ${first}`,
  ].join("\n");
}
