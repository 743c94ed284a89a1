import { containing } from "../support/files";
import { NODES, ok, refused, startService } from "../support/service";

async function withBus() {
  const service = await startService();
  await service.addBus();
  await service.addNode({ id: "a", parent: "dp", address: 5 });
  return { ...service, ids: async () => (await ok(service.get(""))).items.map(({ id }) => id) };
}

test("projects are made, listed and deleted, and the default one stays", async () => {
  const { get, post, remove } = await startService();
  expect(await ok(post("/v1/projects", { id: "mill" }))).toEqual({ id: "mill", name: "mill" });
  const unnamed = await ok(post("/v1/projects"));
  await refused(post("/v1/projects", { id: "mill" }), 409, "project.exists");
  await refused(post("/v1/projects", { id: "a/b" }), 400, "request.invalid");
  await refused(remove("/v1/projects/default"), 409, "project.protected");
  await ok(remove("/v1/projects/mill"));
  await refused(get("/v1/projects/mill/nodes"), 404, "project.notFound");
  expect((await ok(get("/v1/projects"))).items.map(({ id }) => id)).toEqual(["default", unnamed.id]);
});

test("a bus reads only and is class 2 unless told otherwise; a device gets an id and a DTM; nothing is sent", async () => {
  const { get, addNode, sent, wait } = await withBus();
  expect((await ok(get("dp"))).settings).toMatchObject({ access: "read", masterClass: 2 });
  expect(await addNode({ parent: "dp", address: 7 })).toMatchObject({
    id: "dp-7",
    dtm: "profibus-gsd",
    state: "communicationSet",
    dataSetState: "default",
  });
  await wait(5000);
  expect(sent()).toEqual([]);
});

test.each([
  [{ parent: "dp", address: 127 }, 400, "address.invalid", "0 to 126, got 127"],
  [{ parent: "dp", address: 1.5 }, 400, "address.invalid", "got 1.5"],
  [{ parent: "dp" }, 400, "address.invalid", "got none"],
  [{ parent: "dp", address: 5 }, 409, "address.inUse", '"a" has it'],
  [{ parent: "dp", address: 2 }, 409, "address.inUse", "the master itself"],
  [{ id: "a", parent: "dp", address: 6 }, 409, "node.exists", '"a"'],
  [{ parent: "nobody", address: 6 }, 404, "node.notFound", '"nobody"'],
  [{ parent: "a", address: 1 }, 422, "topology.invalid", "No installed DTM"],
  [{ parent: "dp", dtm: "profibus-master" }, 422, "topology.invalid", "cannot be below"],
  [{ dtm: "profibus-gsd" }, 422, "topology.invalid", "needs a parent"],
  [{ dtm: "other" }, 422, "dtm.unknown", '"profibus-master"'],
  [{ parent: "dp", address: 6, deviceType: "none" }, 404, "deviceType.notFound", '"none"'],
  [{ parent: "dp", address: 6, configuration: { modules: [{ index: 0 }] } }, 422, "configuration.invalid", "no GSD"],
  [{ parent: "dp", adress: 6 }, 400, "request.invalid", '"adress" is no field'],
  [{ dtm: "profibus-master", settings: { baud: 115200 } }, 422, "settings.invalid", "baud must be one of 9600"],
  [{ dtm: "profibus-master", settings: { acess: "write" } }, 422, "settings.invalid", "acess is not known"],
  [{ dtm: "profibus-master", settings: { serial: "a", tcp: "b:1" } }, 422, "settings.invalid", "not both"],
  [{ dtm: "profibus-master", settings: { tcp: "nowhere" } }, 422, "settings.invalid", "HOST:PORT"],
])("%j is refused, and nothing is stored", async (node, status, code, words) => {
  const { post, ids } = await withBus();
  expect((await refused(post(NODES, node), status, code)).detail).toEqual(containing(words));
  expect(await ids()).toEqual(["dp", "a"]);
});

test("of requests that race for one address, one wins", async () => {
  const { post } = await withBus();
  const answers = await Promise.all([1, 2, 3, 4].map(() => post(NODES, { parent: "dp", address: 9 })));
  expect(answers.map(({ status }) => status).sort()).toEqual([201, 409, 409, 409]);
});

test("settings are merged, a node can move, and a bus takes its devices with it", async () => {
  const { patch, remove, addNode, ids, events } = await withBus();
  const { settings } = await ok(patch("dp", { settings: { access: "write", slotTime: null } }));
  expect([settings.access, settings.baud, settings.slotTime]).toEqual(["write", 500_000, undefined]);
  await refused(patch("dp", { settings: { address: 5 } }), 409, "address.inUse");
  await addNode({ id: "offline", dtm: "profibus-master" });
  expect(await ok(patch("a", { parent: "offline", tag: "T-1" }))).toMatchObject({
    parent: "offline",
    address: 5,
    tag: "T-1",
  });
  await ok(remove("offline"));
  expect(await ids()).toEqual(["dp"]);
  expect(events.slice(-2)).toMatchObject([
    { type: "node.removed", node: "offline" },
    { type: "node.removed", node: "a" },
  ]);
});

test("a page of nodes goes on where the last ended, even after a deletion", async () => {
  const { get, remove, addNode } = await withBus();
  await addNode({ id: "b", parent: "dp", address: 6 });
  const { next } = await ok(get(`${NODES}?limit=2`));
  await ok(remove("a"));
  expect(await ok(get(`${NODES}?limit=2&cursor=${next}`))).toMatchObject({ items: [{ id: "b" }], next: null });
  await refused(get(`${NODES}?limit=0`), 400, "request.invalid");
});

test("If-Match is honoured", async () => {
  const { get, patch, remove, put } = await withBus();
  const { etag } = (await get("a")).headers;
  await ok(patch("a", { tag: "first" }).set("If-Match", etag));
  await refused(patch("a", { tag: "second" }).set("If-Match", etag), 412, "node.modified");
  await refused(remove("a").set("If-Match", etag), 412, "node.modified");
  await refused(put("a/records/0/1", { data: "00" }).set("If-Match", etag), 412, "node.modified");
  expect((await ok(get("a"))).tag).toBe("first");
});

test("a project's If-Match is honoured when a node is added", async () => {
  const { get, post } = await withBus();
  const { etag } = (await get("/v1/projects/default")).headers;
  await ok(post(NODES, { parent: "dp", address: 6 }).set("If-Match", etag));
  await refused(post(NODES, { parent: "dp", address: 7 }).set("If-Match", etag), 412, "node.modified");
});

test("a locked data set is changed only with its token, until the lock is given back or runs out", async () => {
  const { get, put, patch, remove, wait } = await withBus();
  const { token } = await ok(put("a/lock", { owner: "engineering", seconds: 60 }));
  expect((await ok(get("a"))).locked).toBe(true);
  for (const request of [
    () => patch("a", { tag: "x" }),
    () => put("a/configuration", {}),
    () => remove("dp"),
    () => put("a/lock"),
    () => remove("a/lock"),
  ]) {
    expect((await refused(request(), 423, "node.locked")).detail).toContain("engineering");
  }
  await ok(patch("a", { tag: "mine" }).set("Lock-Token", token));
  await ok(remove("a/lock").set("Lock-Token", token));
  await ok(put("a/lock", { seconds: 1 }));
  await wait(1100);
  await ok(patch("a", { tag: "anyone's" }));
});
