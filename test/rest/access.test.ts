import { once } from "node:events";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { request as httpRequest } from "node:http";
import { join } from "node:path";
import { Tokens } from "../../frame/access/tokens";
import { USER_LEVELS } from "../../schemas/access";
import { CONNECT, ID, READ, threeBuses, WRITE } from "../fdi/plant";
import { scratchFolder } from "../support/cleanup";
import { NODES, ok, refused, startService } from "../support/service";

const operations = Object.entries(
  JSON.parse(readFileSync(join(__dirname, "../../openapi.json"), "utf8")).paths,
).flatMap(([path, methods]) =>
  Object.entries(methods).map(([method, { operationId }]) => ({ path, method, operationId })),
);

// By hand, and not from the service's own table. All else that is a GET is the observer's.
const LEAST = {
  observer:
    /^(Fdi(?!.*(Scan|SetAddress))|Fdt(?!.*(Scan|Set|Write))|DraftFromDocument|Connect$|Transact|Disconnect|BuildBmcp|(Split|Check)Individual)/,
  operator: /^(Fd[it].*Scan|DraftFromDevice|StartScan|StartInventory|Compare$|CancelJob)/,
  maintenance:
    /SetAddress|^(FdtWrite|Upload|Download|Replace|DeleteSnapshot|(Lock|Unlock)Node|SetMode|SetOutputs|SetChannelValue|SendGlobalControl|WriteRecord|Signal|Reset$|Update(Device)?Parameters)/,
  planningEngineer:
    /^((Create|Update|Delete|Add)(Project|Node|DeviceTypes?|Package|Channel)|Set(Configuration|Bmcp)|FdtSet.*|StartImport)$/,
  administrator: /Token|^(ListAdapters|BackUpStore)$/,
};

function withTokens(service) {
  const tokens = Object.fromEntries(
    USER_LEVELS.map((level) => [level, service.frame.tokens.add({ name: `the-${level}`, level }).token]),
  );
  return { ...service, as: (level) => (service.credentials.token = tokens[level] ?? level) };
}

test("every operation refuses a missing token and each level below its own, and no other", async () => {
  const service = withTokens(await startService());
  const faults = [];
  for (const { path, method, operationId } of operations.filter(({ path }) => path !== "/health")) {
    const least =
      USER_LEVELS.findLast((level) => LEAST[level].test(operationId)) ?? (method === "get" ? "observer" : "unlisted");
    for (const level of [undefined, "ff_wrong", ...USER_LEVELS]) {
      service.as(level);
      // A stream that is allowed never ends, so it is asked for in a way that fails after the check.
      const { status } = await service[method.replace("delete", "remove")](
        path.replace(/{\w+}/g, "0") + (path === "/v1/events" ? "?type=a&type=b" : ""),
      );
      const expected = !USER_LEVELS.includes(level)
        ? 401
        : USER_LEVELS.indexOf(level) < USER_LEVELS.indexOf(least)
          ? 403
          : "allowed";
      if (least === "unlisted" || expected !== ([401, 403].includes(status) ? status : "allowed"))
        faults.push(`${operationId} (${least}) as ${level}: ${status}`);
    }
  }
  expect(faults).toEqual([]);
  service.as(undefined);
  await ok(service.get("/health"));
  expect((await service.get("/v1/dtms")).headers["www-authenticate"]).toBe("Bearer");
});

test.each(["dp", "pn", "hse"])(
  "through a relation on %s, an operator reads and only maintenance writes, by name",
  async (bus) => {
    const { as, connect, value, post, audit } = withTokens(await threeBuses());
    as("operator");
    await connect(bus);
    expect(await value(bus, "Transfer", { ...ID, ...READ[bus] })).toBe(0);
    await refused(post(`${bus}/fdi/Transfer`, { ...ID, ...WRITE[bus] }), 403, "access.denied");
    await refused(post(`${bus}/scans`, { adopt: true }), 403, "access.denied");
    as("maintenance");
    expect(await value(bus, "Disconnect", ID)).toBe(-1);
    await connect(bus);
    expect(await value(bus, "Transfer", { ...ID, ...WRITE[bus] })).toBe(0);
    expect(await audit()).toMatchObject([{ user: "the-maintenance", action: "Write" }]);
  },
);

test("only the administrator names ports and hosts", async () => {
  const { as, post, patch, job, connect, hse } = withTokens(await threeBuses());
  as("planningEngineer");
  for (const request of [
    () => post(NODES, { dtm: "profibus-master", settings: { serial: "/dev/ttyS0" } }),
    () => patch("dp", { settings: { serial: null, tcp: "192.0.2.5:4001" } }),
    () => patch("pn", { settings: { ethernet: "other" } }),
    () => patch("hse", { settings: { hosts: [] } }),
    () => patch("hse", { settings: { smPort: 22 } }),
    () => post(NODES, { parent: "hse", address: "192.0.2.99" }),
    () => post(NODES, { parent: "hse", address: "192.0.2.10:22" }),
    () => post("hse/connections", { busAddress: "192.0.2.99" }),
    () => post("hse/fdi/Connect", { ...ID, ...CONNECT.hse, Address: "192.0.2.99" }),
    () => post("hse/set-address", { oldAddress: "192.0.2.99", pdTag: "X" }),
  ]) {
    expect((await refused(request(), 403, "access.denied")).level).toBe("administrator");
  }
  expect(hse.sent()).toEqual([]);
  await ok(post(NODES, { id: "planned", dtm: "profibus-master", settings: { baud: 500_000 } }));
  await ok(patch("dp", { settings: { serial: "virtual", retries: 2 } }));
  expect((await job("hse/scans", { adopt: true })).result.stations.map(({ node }) => node)).toEqual([
    "hse-192.0.2.10",
    "hse-192.0.2.11",
  ]);
  await connect("hse");
});

test("a token is stored as its hash, is revoked at once, and a damaged file lets nobody in", async () => {
  const folder = scratchFolder();
  const { post, get, remove, credentials } = await startService({ folder });
  const { token } = await ok(post("/v1/tokens", { name: "root", level: "administrator" }));
  const path = join(folder, "tokens.json");
  expect([readFileSync(path, "utf8").includes(token), statSync(path).mode & 0o777]).toEqual([false, 0o600]);
  await refused(get("/v1/tokens"), 401, "access.unauthenticated");
  credentials.token = token;
  await refused(post("/v1/tokens", { name: "root", level: "observer" }), 409, "token.exists");
  await refused(post("/v1/tokens", { name: "a b", level: "observer" }), 400, "request.invalid");
  credentials.token = (await ok(post("/v1/tokens", { name: "second", level: "administrator" }))).token;
  await ok(remove("/v1/tokens/root"));
  await refused(remove("/v1/tokens/root"), 404, "token.notFound");
  expect([(await ok(get("/v1/tokens"))).items, await ok(get("/v1/user"))]).toEqual([
    [{ name: "second", level: "administrator", created: expect.any(String) }],
    { name: "second", level: "administrator" },
  ]);
  credentials.token = token;
  await refused(get("/v1/dtms"), 401, "access.unauthenticated");
  writeFileSync(path, "{");
  await refused(get("/v1/dtms"), 503, "store.unavailable");
});

test("a revoked last token is refused, and so is any other Authorization in a service without tokens", async () => {
  const { post, get, remove, credentials } = await startService();
  const { token } = await ok(post("/v1/tokens", { name: "root", level: "administrator" }));
  credentials.token = token;
  await ok(remove("/v1/tokens/root"));
  credentials.token = undefined;
  for (const header of [`Bearer ${token}`, "Bearer ff_wrong", "Bearer", "", `Bearer ${token} x`, token, "Basic YTpi"]) {
    for (const path of ["/v1/user", "/metrics", "/v1/events"])
      await refused(get(path).set("Authorization", header), 401, "access.unauthenticated");
  }
  expect(await ok(get("/v1/user"))).toEqual({ name: "", level: "administrator" });
});

test.each([
  ["its token is revoked", true, ({ frame }) => frame.tokens.revoke("reader")],
  ["its token is revoked in the file", true, (_, folder) => new Tokens(folder).revoke("reader")],
  ["the tokens' file is damaged", true, (_, folder) => writeFileSync(join(folder, "tokens.json"), "{")],
  ["it has no token, and the first is made", false, ({ frame }) => frame.tokens.add({ name: "a", level: "observer" })],
])("an event stream ends with no further event when %s", async (_, hasToken, lockOut) => {
  const folder = scratchFolder();
  const service = await startService({ folder });
  const { tokens, events } = service.frame;
  const headers = hasToken
    ? { Authorization: `Bearer ${tokens.add({ name: "reader", level: "observer" }).token}` }
    : {};
  const { body } = await fetch(`${service.url}/v1/events`, { headers });
  let text = "";
  events.publish("before", {});
  for await (const chunk of body.pipeThrough(new TextDecoderStream())) {
    text += chunk;
    if (chunk.includes("event: after")) break;
    if (!chunk.includes("event: before")) continue;
    lockOut(service, folder);
    events.publish("after", {});
  }
  expect(text.match(/^event: .*/gm)).toEqual(["event: before"]);
});

test("a request whose body comes after its token was revoked is refused", async () => {
  const { frame, url } = await startService();
  const { token } = frame.tokens.add({ name: "leaver", level: "administrator" });
  const body = JSON.stringify({ name: "back-door", level: "administrator" });
  const request = httpRequest(`${url}/v1/tokens`, {
    method: "POST",
    headers: { Authorization: `Bearer ${token}`, "Content-Length": body.length, Expect: "100-continue" },
  });
  await once(request, "continue");
  frame.tokens.revoke("leaver");
  const [response] = await once(request.end(body), "response");
  expect([response.resume().statusCode, frame.tokens.all]).toEqual([401, []]);
});

test("a wait for a job gives nothing to a token that was revoked meanwhile", async () => {
  const { frame, addBus, post, as } = withTokens(await startService());
  as("administrator");
  await addBus();
  frame.events.subscribe(({ type }) => type === "job.started" && frame.tokens.revoke("the-administrator"));
  await refused(post("dp/scans", { to: 3 }).set("Prefer", "wait=60"), 401, "access.unauthenticated");
});
