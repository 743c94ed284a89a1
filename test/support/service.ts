import { once } from "node:events";
import { createServer } from "node:http";
import { pino } from "pino";
import supertest from "supertest";
import { builtInModules } from "../../api/cli/modules";
import { createApp } from "../../api/rest/app";
import { Frame } from "../../frame/frame";
import { Line } from "../../src/profibus/line/line";
import { afterTest } from "./cleanup";
import { demoFile } from "./files";
import { storePlace, virtualEdge, waitsForServer } from "./forms";
import { virtualHse, virtualLan } from "./networks";
import { virtualPlant } from "./plant";

export const NODES = "/v1/projects/default/nodes";

/** The whole service over virtual buses: `stations` on PROFIBUS, `devices` on PROFINET, `hosts` on HSE. Time passes only while a request is being served, or in `wait`. */
export async function startService({
  stations = [],
  devices = [],
  hosts = [],
  modules = [],
  folder = undefined,
  plant = virtualPlant(stations),
  adapter = plant.bus.adapter(),
  app = {},
} = {}) {
  const { clock } = plant;
  const [profinet, hse] = [virtualLan(clock, devices), await virtualHse(clock, hosts)];
  const builtIn = builtInModules({
    startLine: (settings, onEvent) => new Line(settings, adapter.open, clock, onEvent),
    startSupervisor: (_, onEvent) => profinet.supervisor(onEvent),
    hseNetwork: hse.network,
  });
  clock.held = waitsForServer;
  const { edge, nats } = await virtualEdge(builtIn, clock);
  // Beside an edge, the frame's own ports are real ones, which nothing here would answer.
  const frame = await Frame.open({
    modules: [...(edge ? builtInModules() : builtIn), ...modules],
    clock,
    nats,
    ...(await storePlace(folder)),
  });
  const events = [];
  frame.events.subscribe((event) => events.push(event));
  await frame.start();

  const handle = createApp(frame, { loopbackOnly: true, log: pino({ level: "silent" }), ...app });
  const server = createServer((request, response) => {
    const end = response.end.bind(response);
    const answered = new Promise((resolve) => (response.end = (...args) => (resolve(), end(...args))));
    // Unzipping takes real time, in which ten virtual minutes would pass.
    const run = () => /^\/v1\/(events|device-types|store)|\/imports/.test(request.url) || clock.run(answered);
    if (Number(request.headers["content-length"]) > 0) request.once("end", run);
    else run();
    handle(request, response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  let closed;
  const close = () => (closed ??= (server.close().closeAllConnections(), clock.run(frame.close())));
  afterTest(close);

  const credentials = { token: undefined };
  // A path without a leading slash is below the default project's nodes.
  const send =
    (method) =>
    (path, body = undefined) => {
      const request = supertest(server)[method](path.startsWith("/") ? path : `${NODES}/${path}`.replace(/\/$/, ""));
      if (credentials.token) request.auth(credentials.token, { type: "bearer" });
      const isBus = edge && method === "post" && /^(profibus-master|profinet-supervisor|hse-host)$/.test(body?.dtm);
      return body === undefined
        ? request
        : request.send(isBus ? { ...body, settings: { ...body.settings, edge } } : body);
    };
  const [get, post, put, patch, remove] = ["get", "post", "put", "patch", "delete"].map(send);
  const upload = (bytes, filename = "test.gsd") =>
    post(`/v1/device-types?filename=${encodeURIComponent(filename)}`)
      .type("application/octet-stream")
      .send(Buffer.from(bytes));

  return {
    ...plant,
    ...{ credentials, plant, profinet, hse, frame, adapter, events, close, get, post, put, patch, remove, upload },
    url: `http://127.0.0.1:${server.address().port}`,
    addType: async (bytes, filename = undefined) => (await ok(upload(bytes, filename))).items[0].id,
    demoType: async (name) => (await ok(upload(demoFile(name), name))).items[0].id,
    addNode: (node) => ok(post(NODES, node)),
    addBus: (settings = {}) =>
      ok(
        post(NODES, {
          id: "dp",
          dtm: "profibus-master",
          settings: { serial: "virtual", baud: 500_000, address: 2, slotTime: 2000, ...settings },
        }),
      ),
    scan: (body = {}) => ok(post("dp/scans", body).set("Prefer", "wait=300")),
    /** A job, once it has ended. */
    job: (path, body = {}) => ok(post(path, body).set("Prefer", "wait=600")),
    audit: async () => (await ok(get("/v1/audit"))).items,
  };
}

/** The body of an answer that must be a success. */
export async function ok(request) {
  const { status, body } = await request;
  if (status >= 300) throw new Error(`${status} ${body.code}: ${body.detail}`);
  return body;
}

/** The problem document of an answer that must be this failure. */
export async function refused(request, status, code) {
  const response = await request;
  expect({ status: response.status, code: response.body.code, detail: response.body.detail }).toEqual({
    status,
    code,
    detail: expect.any(String),
  });
  expect(response.type).toBe("application/problem+json");
  return response.body;
}
