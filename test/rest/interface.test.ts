import { readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { STATUS } from "../../api/rest/problem";
import { IO_MODULES, REMOTE_IO, TRANSMITTER, VALVES } from "../support/files";
import { pnDevice } from "../support/networks";
import { NODES, ok, refused, startService } from "../support/service";

const read = (path) => readFileSync(join(__dirname, "../..", path), "utf8");
const operations = Object.entries(JSON.parse(read("openapi.json")).paths).flatMap(([path, methods]) =>
  Object.entries(methods).map(([method, operation]) => ({ path, method, ...operation })),
);

test.each(operations)("$method $path has a description and examples", ({ description, requestBody, responses }) => {
  expect(description).toMatch(/^.{12,}/s);
  const contents = [requestBody, ...Object.values(responses)].flatMap((body) => Object.values(body?.content ?? {}));
  expect(contents.filter(({ example }) => example === undefined)).toEqual([]);
});

test("every example request is one that the service understands", async () => {
  const service = await startService({
    stations: [
      { address: 5, gsd: REMOTE_IO, modules: IO_MODULES },
      { address: 20, gsd: TRANSMITTER },
      { address: 126, gsd: VALVES },
    ],
    devices: [pnDevice("cabinet-4", 11)],
  });
  await service.addBus({ access: "write", masterClass: 1 });
  await service.addNode({ id: "pn", dtm: "profinet-supervisor", settings: { ethernet: "virtual", access: "write" } });
  await service.addNode({ id: "pn1-cabinet-4", parent: "pn", address: "cabinet-4" });
  await service.addNode({
    id: "io",
    parent: "dp",
    address: 5,
    deviceType: await service.demoType("DEMOFF02.gsd"),
    configuration: { modules: IO_MODULES },
  });
  await service.addNode({ id: "dp1-20", parent: "dp", address: 20, dtm: "profibus-pa" });
  const deviceType = (await ok(service.get("io"))).deviceType;
  const { communicationReference } = await ok(service.post("io/connections"));
  const ours = { demo: "default", dp1: "dp", "dp1-5": "io" };
  const withBody = operations.filter(
    ({ requestBody, operationId }) =>
      requestBody?.content["application/json"] && !["LockNode", "AddToken"].includes(operationId),
  );
  const needsMode = ({ operationId }) =>
    operationId === "SetMode" ? 1 : /SetOutputs|SetChannelValue|GlobalControl/.test(operationId) ? 2 : 0;
  for (const { path, method, parameters, requestBody } of withBody.sort((a, b) => needsMode(a) - needsMode(b))) {
    const url = path.replace(/{(\w+)}/g, (_, name) => {
      const { example } = parameters.find((parameter) => parameter.name === name);
      return name === "ref"
        ? communicationReference
        : String(example).startsWith("gsd-")
          ? deviceType
          : (ours[example] ?? example);
    });
    const { body, status } = await service[method](url, requestBody.content["application/json"].example).set(
      "Prefer",
      "wait=60",
    );
    expect([method, path, status < 300 || body]).toEqual([method, path, true]);
  }
});

test("docs/errors.md has every code, with its status", () => {
  const rows = [...read("docs/errors.md").matchAll(/^\| `([\w.]+)` +\| (\d+)/gm)].map(([, code, status]) => [
    code,
    Number(status),
  ]);
  expect(Object.fromEntries(rows)).toEqual(STATUS);
});

test("the specification, Swagger UI and the health route are served", async () => {
  const { get } = await startService();
  expect((await ok(get("/openapi.json"))).openapi).toMatch(/^3\./);
  expect((await get("/docs/")).text).toContain("swagger-ui-bundle.js");
  expect((await get("/docs/swagger-ui-init.js")).text).toContain('"url": "/openapi.json"');
  expect(await ok(get("/health"))).toMatchObject({ status: "ok" });
  expect((await ok(get("/v1/adapters"))).items).toEqual(expect.any(Array));
});

test("every kind of bad request is a problem document", async () => {
  const { get, post } = await startService();
  await refused(get("/v1/nothing"), 404, "route.notFound");
  await refused(get("/v1/projects/%E0"), 400, "request.invalid");
  await refused(post(NODES).type("json").send("{"), 400, "request.invalid");
  await refused(post(NODES, []), 400, "request.invalid");
  await refused(post(NODES, { tag: "x".repeat(2 ** 21) }), 413, "request.tooLarge");
  await refused(post("/v1/device-types").attach("file", Buffer.from("#Profibus_DP"), "a.gsd"), 400, "request.invalid");
});

test("JSON is taken under curl's default content type", async () => {
  const { post } = await startService();
  expect(await ok(post("/v1/projects").type("form").send('{"id": "mill"}'))).toMatchObject({ id: "mill" });
});

test("a web page of another origin, or under another name, is refused", async () => {
  const { get, url } = await startService();
  await refused(get("/health").set("Origin", "https://example.org"), 403, "access.denied");
  await ok(get("/health").set("Origin", url));
  const response = await new Promise((resolve) =>
    request(`${url}/health`, { headers: { Host: "example.org" } }, resolve).end(),
  );
  expect(response.resume().statusCode).toBe(403);
});
