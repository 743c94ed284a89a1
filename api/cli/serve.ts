import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { Frame } from "../../frame/frame";
import { startDemoPlant } from "../../sim/demo";
import { asBuffer } from "../../src/base/bytes";
import { FieldframeError, messageOf, systemCode } from "../../src/base/errors";
import { readUserFile } from "../../src/base/files";
import { hostPortText } from "../../src/base/host-port";
import type { OpcUaProcess } from "../opcua/process";
import { createApp } from "../rest/app";
import { isLoopback } from "../rest/same-origin";
import { dataFolder } from "./data-folder";
import { DEMO_BUSES, DEMO_PROJECT, setUpDemo } from "./demo";
import { allModules } from "./modules";
import { note, UsageError } from "./output";
import { stopSignal } from "./signals";

export interface ServeOptions {
  demo?: boolean;
  host: string;
  port: number;
  data?: string;
  dtm?: string[];
  opcua?: number;
  tlsCert?: string;
  tlsKey?: string;
}

export async function serve(options: ServeOptions): Promise<void> {
  const { demo = false, host, port, opcua: opcuaPort, dtm = [] } = options;
  const folder = dataFolder(options);
  const server = await httpServer(options);
  const modules = await allModules(dtm);
  const frame = await Frame.open({ modules, folder });
  const plant = demo ? startDemoPlant() : undefined;
  let opcua: OpcUaProcess | undefined;
  // A DTM's forgotten promise must not take every bus down.
  process.on("unhandledRejection", (error) => console.error(error));
  try {
    if (!isLoopback(host)) demandTokens(frame, options);
    if (plant) await setUpDemo(frame, await plant);
    server.on("request", createApp(frame, { loopbackOnly: isLoopback(host) }));
    const url = urlOf(options.tlsCert === undefined ? "http" : "https", host, await listen(server, host, port));
    const stopped = stopSignal();
    await frame.start();
    if (opcuaPort !== undefined) {
      opcua = new (await import("../opcua/process.js")).OpcUaProcess(
        frame,
        { host, port: opcuaPort, folder: join(folder, "opcua") },
        note,
      );
      console.log(`OPC UA: ${urlOf("opc.tcp", host, await opcua.start())}`);
    }
    console.log(greeting(url, folder, demo));
    await stopped;
  } finally {
    server.close();
    await Promise.all([opcua?.close(), frame.close()]);
    server.closeAllConnections();
    await (await plant)?.close();
  }
}

function demandTokens({ tokens }: Frame, { host, tlsCert }: ServeOptions): void {
  if (tokens.all.length === 0) {
    throw new FieldframeError(
      "access.denied",
      `Without tokens, whoever reaches ${host} could use every bus. Make one with "fieldframe token add", or serve on 127.0.0.1.`,
    );
  }
  tokens.demand();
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
    ? `curl -H 'Prefer: wait=60' -d '{"adopt": true}' ${url}/v1/projects/${DEMO_PROJECT}/nodes/${DEMO_BUSES.profibus}/scans`
    : `curl ${url}/v1/adapters`;
  return [`Fieldframe is listening on ${url}`, `Swagger UI: ${url}/docs`, `Data: ${folder}`, "Try:", `  ${first}`].join(
    "\n",
  );
}
