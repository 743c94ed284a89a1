import { existsSync } from "node:fs";
import { join } from "node:path";
import { Client } from "pg";
import { Edge } from "../../frame/edge/edge";
import { Edges } from "../../frame/edge/edges";
import { NatsLink } from "../../frame/edge/nats";
import { Session } from "../../frame/edge/session";
import { Registry } from "../../frame/registry";
import { copyStore } from "../../frame/store/copy";
import { STORE_FILE } from "../../frame/store/sqlite";
import { afterTest } from "./cleanup";
import { startNats, startPostgres } from "./servers";

// The forms of jest.config.js. The servers are real, so virtual time stands still while one is being waited for.

export const FORM = globalThis.FORM;
export const servers = { nats: undefined, postgres: undefined };
let awaited = 0;

export const waitsForServer = () => awaited > 0;

function counting(prototype, method) {
  const real = prototype[method];
  prototype[method] = function (...args) {
    awaited++;
    return Promise.resolve(real.apply(this, args)).finally(() => awaited--);
  };
}

if (FORM === "edge") {
  const { send, take } = Session.prototype;
  const isCall = (message) => !message.beat && !message.bye;
  Session.prototype.send = function (message) {
    if (!this.ended && isCall(message)) awaited++;
    send.call(this, message);
  };
  Session.prototype.take = function (text) {
    take.call(this, text);
    if (isCall(JSON.parse(text))) awaited = Math.max(0, awaited - 1);
  };
  counting(Edges.prototype, "openSession");
  counting(NatsLink.prototype, "close");
  beforeAll(async () => (servers.nats = await startNats()));
  beforeEach(() => void (awaited = 0));
}
if (FORM === "postgres") {
  for (const method of ["query", "end"]) {
    const real = Client.prototype[method];
    Client.prototype[method] = function (...args) {
      const result = real.apply(this, args);
      if (result?.finally) awaited++;
      return result?.finally ? result.finally(() => awaited--) : result;
    };
  }
  beforeAll(async () => (servers.postgres = await startPostgres({ durable: false })));
}
afterAll(() => (servers.nats ?? servers.postgres)?.close());

const databases = new Map();

/** Each data folder has a database of its own. A SQLite store that is found there is copied into it. */
export async function storePlace(folder) {
  if (FORM !== "postgres") return { folder };
  const known = databases.get(folder);
  const database = known ?? (await servers.postgres.database());
  if (folder !== undefined) databases.set(folder, database);
  if (!known && folder !== undefined && existsSync(join(folder, STORE_FILE))) await copyStore(folder, database);
  return { folder, database };
}

const PORTS = [
  ...["serial", "ethernet", "interface"].map((kind) => ({ kind, name: "virtual" })),
  ...["192.0.2.10", "192.0.2.11", "239.255.0.33"].map((name) => ({ kind: "hse", name })),
];
let edges = 0;

/** An edge with the virtual ports, and what a frame needs to reach it. */
export async function virtualEdge(modules, clock) {
  if (FORM !== "edge") return {};
  const [name, nats] = [`edge-${++edges}`, servers.nats.url];
  const quiet = { onEvent: () => undefined, onNews: () => undefined };
  const edge = new Edge({
    name,
    nats,
    ports: PORTS,
    access: "write",
    registry: new Registry(modules),
    clock,
    ...quiet,
  });
  await edge.open();
  // Its name is new, so there is no other to look for.
  edge.serve();
  afterTest(() => clock.run(edge.close()));
  return { edge: name, nats: { nats } };
}
