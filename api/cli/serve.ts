import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { Frame } from "../../frame/frame";
import { startDemoPlant } from "../../sim/demo";
import { FieldframeError, messageOf, systemCode } from "../../src/base/errors";
import { createApp } from "../rest/app";
import { isLoopback } from "../rest/same-origin";
import { defaultDataFolder } from "./data-folder";
import { DEMO_BUSES, DEMO_PROJECT, setUpDemo } from "./demo";
import { builtInModules, loadModule } from "./modules";
import { note } from "./output";
import { stopSignal } from "./signals";

export interface ServeOptions {
  demo?: boolean;
  host: string;
  port: number;
  data?: string;
  dtm?: string[];
}

export async function serve({ demo, host, port, data, dtm = [] }: ServeOptions): Promise<void> {
  const folder = data ?? join(defaultDataFolder(), demo ? "demo" : "");
  const modules = [...builtInModules(), ...(await Promise.all(dtm.map(loadModule)))];
  const frame = await Frame.open({ modules, folder });
  const plant = demo ? startDemoPlant() : undefined;
  const server = createServer(createApp(frame, { loopbackOnly: isLoopback(host) }));
  // A DTM's forgotten promise must not take every bus down.
  process.on("unhandledRejection", (error) => console.error(error));
  try {
    if (plant) await setUpDemo(frame, await plant);
    const url = await listen(server, host, port);
    const stopped = stopSignal();
    await frame.start();
    console.log(greeting(url, folder, demo ?? false));
    if (!isLoopback(host)) note("There is no login: whoever reaches this address can use every bus.");
    await stopped;
  } finally {
    server.close();
    await frame.close();
    server.closeAllConnections();
    await (await plant)?.close();
  }
}

async function listen(server: Server, host: string, port: number): Promise<string> {
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    const code = systemCode(error) === "EADDRINUSE" ? "port.busy" : "port.invalid";
    throw new FieldframeError(code, `Cannot serve: ${messageOf(error)}. --host and --port choose another place.`);
  }
  return `http://${host.includes(":") ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
}

function greeting(url: string, folder: string, demo: boolean): string {
  const first = demo
    ? `curl -H 'Prefer: wait=60' -d '{"adopt": true}' ${url}/v1/projects/${DEMO_PROJECT}/nodes/${DEMO_BUSES.profibus}/scans`
    : `curl ${url}/v1/adapters`;
  return [`Fieldframe is listening on ${url}`, `Swagger UI: ${url}/docs`, `Data: ${folder}`, "Try:", `  ${first}`].join(
    "\n",
  );
}
