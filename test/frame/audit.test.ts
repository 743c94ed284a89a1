import { auditOf } from "../../frame/project/audited";
import { AI, transmitter, withDevices } from "../support/devices";
import { IO_MODULES, REMOTE_IO } from "../support/files";
import { ok, startService } from "../support/service";

const frameTrail = async ({ get }) => (await ok(get("/v1/audit?kind=frame"))).items;

test("a parameter's write has its user, and its old and new value", async () => {
  const { write, audit, credentials, frame } = await withDevices("profibus-pa", [transmitter(20)]);
  credentials.token = frame.tokens.add({ name: "shift", level: "maintenance" }).token;
  await ok(write("d20", { [`${AI}.HI_LIM`]: 80 }));
  expect(await audit()).toMatchObject([
    { user: "shift", action: "Write", address: 20, changes: [{ id: `${AI}.HI_LIM`, from: 90, to: 80 }] },
  ]);
});

test("so have modes and outputs", async () => {
  const { addBus, addNode, demoType, put, audit } = await startService({
    stations: [{ address: 5, gsd: REMOTE_IO, modules: IO_MODULES }],
  });
  await addBus({ access: "write", masterClass: 1 });
  await addNode({
    id: "io",
    parent: "dp",
    address: 5,
    deviceType: await demoType("DEMOFF02.gsd"),
    configuration: { modules: IO_MODULES },
  });
  await ok(put("dp/mode", { mode: "operate" }));
  await ok(put("io/io", { outputs: "01 00 00 00 00" }));
  await ok(put("io/channels/4.out.0/value", { value: 7 }));
  expect((await audit()).flatMap(({ changes }) => changes)).toEqual([
    { id: "mode", from: "stop", to: "operate" },
    { id: "outputs", from: "0000000000", to: "0100000000" },
    { id: "outputs", from: "0100000000", to: "0100070000" },
  ]);
});

test("changes to projects and tokens are recorded apart, and no secret is", async () => {
  const service = await startService();
  const { post, patch, remove, credentials, addBus, audit } = service;
  const { token } = await ok(post("/v1/tokens", { name: "root", level: "administrator" }));
  credentials.token = token;
  await addBus();
  await ok(patch("dp", { settings: { access: "write" } }));
  await patch("dp", { settings: { baud: 1 } });
  await ok(remove("dp"));
  const trail = await frameTrail(service);
  expect(trail).toMatchObject([
    { action: "AddToken", details: { name: "root", level: "administrator" } },
    { user: "root", node: "dp", changes: [{ id: "node", to: { dtm: "profibus-master" } }] },
    { user: "root", changes: [{ node: "dp", id: "data.settings.access", from: "read", to: "write" }] },
    { changes: [{ id: "node", from: { dtm: "profibus-master" } }] },
  ]);
  expect([JSON.stringify(trail).includes(token), await audit()]).toEqual([false, []]);
});

test("a plug-in's password is recorded as changed, without its values", async () => {
  const service = await startService();
  const node = (password) => ({ id: "x", dtm: "acme", dataSet: { settings: { password } } });
  for (const before of [undefined, node("old-secret")])
    await auditOf("default", () => before, new Map([["x", node("new-secret")]]))[0].store(service.frame.store);
  const trail = await frameTrail(service);
  expect([trail[1].changes, /-secret/.test(JSON.stringify(trail))]).toEqual([
    [{ node: "x", id: "data.settings.password" }],
    false,
  ]);
});
