import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { Agent, get as httpGet, request } from "node:http";
import { join } from "node:path";
import { pino } from "pino";
import { afterTest, scratchFolder } from "../support/cleanup";
import { transmitter, withDevices } from "../support/devices";
import { containing } from "../support/files";
import { eventually } from "../support/processes";
import { NODES, ok, refused, startService } from "../support/service";

/** An open stream, and the events that it has brought. */
async function stream({ url }, query = "", lastId = undefined) {
  const asking = httpGet(`${url}/v1/events${query}`, {
    agent: false,
    headers: lastId === undefined ? {} : { "Last-Event-ID": lastId },
  });
  const [response] = await once(asking, "response");
  afterTest(() => asking.destroy());
  let text = "";
  response.on("data", (chunk) => (text += chunk)).on("error", () => undefined);
  const events = () => [...text.matchAll(/^data: (.*)\n\n/gm)].map(([, json]) => JSON.parse(json));
  return {
    status: response.statusCode,
    has: (expected) => eventually(() => (expect(events()).toMatchObject(expected), events())),
  };
}

describe("events", () => {
  test("resume behind Last-Event-ID, in order, with none twice", async () => {
    const service = await startService();
    const publish = (type, count) => service.frame.events.publish(type, { count });
    const first = await stream(service);
    publish("a.x", 1);
    const [{ id }] = await first.has([{ count: 1 }]);
    publish("b", 2);
    publish("a.x", 3);
    publish("c", 4);
    const resumed = await stream(service, "?type=a,b", id);
    publish("b", 5);
    await resumed.has([{ count: 2 }, { count: 3 }, { count: 5 }]);
    await refused(service.get("/v1/events").set("Last-Event-ID", "yesterday"), 400, "request.invalid");
  });

  test("a gap is announced, also after a restart, and a flood of one type loses no other", async () => {
    const service = await startService();
    service.frame.events.publish("start", {});
    const { id } = service.events.at(-1);
    service.frame.events.publish("alarm", {});
    for (let count = 0; count < 1001; count++) service.frame.events.publish("channel.value", { count });
    await (await stream(service, "?type=alarm", id)).has([{ type: "alarm" }]);
    await (
      await stream(service, "?type=channel", id)
    ).has([{ type: "events.lost" }, { count: 1 }, ...Array(999).fill({})]);
    await (await stream(await startService(), "?type=alarm", id)).has([{ type: "events.lost" }]);
  });
});

test("metrics count requests by route, and give each bus's counters without a telegram", async () => {
  const { get, sent, forget } = await withDevices("profibus-pa", [transmitter(20)]);
  await ok(get("d20/diagnosis"));
  await get("/no/such/route");
  forget();
  const { text, type } = await get("/metrics");
  expect([type, sent(({ kind }) => kind === "data")]).toEqual(["text/plain", []]);
  expect(text).toContain('_count{method="GET",route="/v1/projects/{project}/nodes/{node}/diagnosis",status="200"} 1');
  expect(text).toContain('_count{method="GET",route="other",status="404"} 1');
  expect(text).toContain('fieldframe_bus_up{project="default",bus="dp"} 1');
  expect(text).toMatch(/^fieldframe_bus_telegrams_sent_total{project="default",bus="dp"} [1-9]/m);
});

test("the log has the user and the outcome of each request, and no token", async () => {
  const lines = [];
  const { post, get, credentials } = await startService({
    app: { log: pino({ level: "debug" }, { write: (line) => lines.push(line) }) },
  });
  const { token } = await ok(post("/v1/tokens", { name: "root", level: "administrator" }));
  await get(`/v1/dtms?token=${token}`);
  credentials.token = token;
  await get("nobody");
  expect(lines.map((line) => JSON.parse(line))).toMatchObject([
    { status: 201 },
    { status: 401, path: "/v1/dtms" },
    { user: "root", code: "node.notFound" },
  ]);
  expect(lines.join()).not.toContain(token);
});

test("a backup that is taken under writes is a store that opens, with all that was answered before", async () => {
  const { get, post, addBus } = await startService({ folder: scratchFolder() });
  await addBus();
  const add = (address) => ok(post(NODES, { parent: "dp", address }));
  await add(3);
  const [{ body }] = await Promise.all([get("/v1/store/backup").responseType("blob"), ...[4, 5, 6, 7].map(add)]);
  const folder = scratchFolder();
  writeFileSync(join(folder, "fieldframe.sqlite"), body);
  expect((await ok((await startService({ folder })).get(""))).items.slice(0, 2)).toMatchObject([
    { id: "dp" },
    { id: "dp-3" },
  ]);
});

test("one request scans all buses, and one backs them up; a bus that fails spoils only its own part", async () => {
  const { addNode, job } = await withDevices("profibus-pa", [transmitter(20)]);
  await addNode({ id: "planned", dtm: "profibus-master" });
  await addNode({ id: "far", parent: "planned", address: 9, dtm: "profibus-pa" });
  expect((await job("/v1/projects/default/scans")).result).toMatchObject({
    failed: 1,
    buses: [
      { node: "dp", result: { stations: [{ node: "d20" }] } },
      { node: "planned", error: { code: "port.unset" } },
    ],
  });
  expect((await job("/v1/projects/default/upload")).result).toMatchObject({
    failed: 1,
    devices: [
      { node: "d20", snapshot: 1 },
      { node: "far", state: "failed" },
    ],
  });
});

describe("past a limit, the refusal names it", () => {
  test("requests a second", async () => {
    const { get } = await startService({ app: { rateLimit: 2 } });
    const refusal = await eventually(
      async () => (await Promise.all([1, 2, 3].map(() => get("/health")))).find(({ status }) => status === 429).res,
    );
    expect([refusal.headers["retry-after"], refusal.text]).toEqual(["1", containing("2 requests a second")]);
  });

  test("event streams", async () => {
    const service = await startService();
    await Promise.all(Array.from({ length: 256 }, () => stream(service)));
    expect((await refused(service.get("/v1/events"), 429, "limit.exceeded")).detail).toContain("256");
  });

  test("connections", async () => {
    const { url, get } = await startService();
    for (let count = 0; count < 1000; count++) {
      const agent = new Agent({ keepAlive: true });
      afterTest(() => agent.destroy());
      // A request that has begun keeps its connection from being closed as idle.
      const asking = request(`${url}${NODES}`, {
        agent,
        method: "POST",
        headers: { "Content-Length": 2, Expect: "100-continue" },
      });
      await once(
        asking.on("error", () => undefined),
        "continue",
      );
    }
    expect((await refused(get("/health"), 429, "limit.exceeded")).detail).toContain("1000 connections");
  });

  test("files: one that is too large is refused before it is sent, and so is one too many at a time", async () => {
    const { url, upload } = await startService();
    const announce = (megabytes) => {
      const asking = request(`${url}/v1/device-types`, {
        method: "POST",
        agent: false,
        headers: { "Content-Length": megabytes * 2 ** 20, Expect: "100-continue" },
      });
      afterTest(() => asking.destroy());
      return asking.on("error", () => undefined);
    };
    expect((await once(announce(65), "response"))[0].statusCode).toBe(413);
    for (let count = 0; count < 4; count++) await once(announce(64), "continue");
    expect((await refused(upload("#Profibus_DP"), 429, "limit.exceeded")).detail).toContain("256 MB");
  });

  test("jobs", async () => {
    const { frame } = await startService();
    const start = () =>
      frame.jobs.start({ kind: "test", project: "default", node: "" }, ({ signal }) => once(signal, "abort"));
    for (let count = 0; count < 256; count++) await start();
    await expect(start()).rejects.toMatchObject({ code: "limit.exceeded", message: containing("256 jobs") });
  });
});
