import { connect as connectNats } from "@nats-io/transport-node";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { cabinet, NODES } from "../support/cabinet";
import { afterTest, scratchFolder } from "../support/cleanup";
import { containing } from "../support/files";
import { describeWithServers } from "../support/needs";
import { edge, eventually, fieldframe, MAIN, ROOT, service } from "../support/processes";
import { freePort, postgresPrograms, startNats, startPostgres } from "../support/servers";

async function started(starting) {
  const server = await starting;
  afterTest(() => server.close());
  return server;
}

/** A frame, and a cabinet on the edge `hall`. */
async function remote({ flags = [], settings = {}, natsFlags = [] } = {}) {
  const [nats, plant] = await Promise.all([started(startNats(...natsFlags)), cabinet()]);
  const [hall, frame] = await Promise.all([
    edge("hall", nats.url, "--tcp", plant.tcp, ...flags),
    service(scratchFolder(), "--nats", nats.url),
  ]);
  const edges = (expected) =>
    eventually(async () => expect((await frame.call("GET", "/v1/edges")).items).toMatchObject(expected));
  await edges([{ state: "online" }]);
  await plant.addTo(frame, { edge: "hall", ...settings });
  return { nats, plant, hall, frame, edges, call: frame.call };
}

describeWithServers("an edge", () => {
  test("is listed, serves only its own ports, and is capped whatever the frame asks", async () => {
    // Every message that is longer than this travels in pieces.
    const config = join(scratchFolder(), "nats.conf");
    writeFileSync(config, "max_payload: 600\n");
    const { call, plant, edges } = await remote({ flags: ["--access", "read"], natsFlags: ["-c", config] });
    await edges([
      {
        name: "hall",
        version: "0.1.0",
        access: "read",
        ports: [{ kind: "tcp", name: plant.tcp }],
        lastHeard: containing("T"),
      },
    ]);
    expect(await call("GET", "io/identification")).toMatchObject({ kind: "IM" });
    expect((await call("GET", "dp/telegrams")).items.length).toBeGreaterThan(10);
    for (const [path, body] of [
      ["io/records/0/2", { data: "01020304" }],
      ["dp/mode", { mode: "clear" }],
    ])
      expect(await call("PUT", path, body)).toMatchObject({
        status: 403,
        detail: containing('capped at access "read"'),
      });

    const other = await cabinet();
    await call("PATCH", "dp", { settings: { tcp: other.tcp } });
    expect(await call("GET", "io/diagnosis")).toMatchObject({
      code: "port.denied",
      detail: containing(`not started with --tcp ${other.tcp}`),
    });
    await call("POST", NODES, { id: "hse", dtm: "hse-host", settings: { edge: "hall", hosts: ["127.0.0.1:1"] } });
    expect(await call("POST", "hse/scans")).toMatchObject({ code: "port.denied" });
    await call("PATCH", "dp", { settings: { edge: "nowhere" } });
    expect(await call("GET", "io/diagnosis")).toMatchObject({
      code: "edge.unreachable",
      detail: containing("has not been heard"),
    });
    await call("PATCH", "dp", { settings: { edge: null } });
    expect([await call("GET", "io/diagnosis"), plant.written]).toMatchObject([{ identNumber: 0xff02 }, []]);
  });

  test("out of reach, it keeps the node of a bus that runs, until it is back or the deletion is forced", async () => {
    const { call, plant, nats, frame, edges } = await remote({ settings: { frameLost: "hold" } });
    await plant.operate(frame);
    nats.signal("SIGSTOP");
    for (const request of [
      ["DELETE", "dp"],
      ["PATCH", "dp", { settings: { access: "listen" } }],
      ["DELETE", "io"],
    ])
      expect(await call(...request)).toMatchObject({ code: "edge.unreachable", detail: containing("force=true") });
    expect([(await call("GET", "dp")).settings.access, (await call("GET", "io")).state]).toEqual([
      "write",
      "communicationSet",
    ]);
    await call("DELETE", "dp?force=true");
    expect([await call("GET", "dp"), plant.outputs()]).toMatchObject([{ code: "node.notFound" }, "0100000000"]);
    nats.signal("SIGCONT");
    await edges([{ state: "online" }]);
    await eventually(() => expect(plant.outputs()).toBe("0000000000"));
  });

  test("and its frame both stop in order while NATS hangs", async () => {
    const { call, nats, frame, hall } = await remote();
    nats.signal("SIGSTOP");
    expect(await call("GET", "io/diagnosis")).toMatchObject({ code: "edge.unreachable" });
    // Both are then trying to connect again.
    await pause(3000);
    expect(await Promise.all([hall.stop(), frame.stop()])).toEqual([0, 0]);
  });

  test("capped at listen, it sends nothing", async () => {
    const { call } = await remote({ flags: ["--access", "listen"], settings: { startMode: "clear" } });
    expect(await call("GET", "io/records/0/1")).toMatchObject({
      status: 403,
      detail: containing('capped at access "listen"'),
    });
    expect(await call("POST", "dp/scans")).toMatchObject({ state: "done" });
    expect(await call("GET", "dp/status")).toMatchObject({ state: "listening", counters: { telegramsSent: 0 } });
  });

  test.each([
    ["hold", "dataExchange", "0100000000"],
    ["stop", "waitPrm", "0000000000"],
  ])("with frameLost %s, a slave is left in %s with the outputs %s", async (frameLost, phase, outputs) => {
    const { plant, frame, hall } = await remote({ settings: { frameLost } });
    await plant.operate(frame);
    await frame.stop("SIGKILL");
    await hall.printed(/(The frame is gone)/);
    await eventually(() => expect([plant.station.slave.phase, plant.outputs()]).toEqual([phase, outputs]));
    await hall.stop();
    expect([plant.station.slave.phase, plant.outputs()]).toEqual(["waitPrm", "0000000000"]);
  });

  test("a second of the same name waits and says why, and takes over when the first has fallen silent", async () => {
    const { nats, plant, hall, call } = await remote();
    const second = await edge("hall", nats.url, "--tcp", plant.tcp);
    expect(second.output()).toMatch(/^Another edge is named "hall".* 5 s\.\n$/);
    // It hangs with its connection open, as a machine does whose cable is pulled.
    process.kill(hall.pid, "SIGSTOP");
    afterTest(() => hall.stop("SIGKILL"));
    expect(await call("PUT", "io/records/0/2", { data: "01020304" })).toMatchObject({
      code: "edge.unreachable",
      part: "edge",
    });
    await second.printed(/(serves)/);
    await eventually(async () => expect(await call("GET", "io/records/0/1")).toEqual({ data: "00000000" }));
    // The request that it has had all along must not be carried out now.
    process.kill(hall.pid, "SIGCONT");
    await eventually(() => expect(hall.output() + second.output()).toMatch(/serves[^]*Another edge/));
    await eventually(async () => expect(await call("GET", "io/records/0/1")).toEqual({ data: "00000000" }));
    expect(plant.written).toEqual([]);
  });

  test("another version is refused by both sides, and so is a second frame", async () => {
    const { nats, plant, call, edges } = await remote();
    const bus = await connectNats({ servers: nats.url });
    afterTest(() => bus.close());
    const hello = { name: "old", instance: "x", version: "0.0.1", access: "write", ports: [], beats: 1 };
    bus.publish("fieldframe.edge.old.hello", JSON.stringify(hello));
    bus.publish("fieldframe.edge.junk.hello", "{");
    await edges([
      { name: "hall" },
      { name: "old", state: "incompatible", reason: containing("is Fieldframe 0.0.1, and the frame is 0.1.0") },
    ]);
    await call("POST", NODES, { id: "far", dtm: "profibus-master", settings: { edge: "old" } });
    expect(await call("GET", "far/status")).toMatchObject({ status: 409, code: "edge.incompatible" });

    const { instance } = (
      await bus.subscribe("fieldframe.edge.hall.hello")[Symbol.asyncIterator]().next()
    ).value.json();
    const opening = JSON.stringify({ session: "s", frame: "f", version: "9.0.0", buses: [] });
    expect((await bus.request(`fieldframe.edge.hall.open.${instance}`, opening)).string()).toContain(
      "the frame is 9.0.0",
    );
    const rival = await service(scratchFolder(), "--nats", nats.url);
    await plant.addTo(rival, { edge: "hall" });
    await eventually(async () =>
      expect(await rival.call("GET", "dp/status")).toMatchObject({ detail: containing("serves another frame") }),
    );
    expect(await call("GET", "io/diagnosis")).toMatchObject({ identNumber: 0xff02 });
  });

  test("speaks TLS with a password, which no message shows", async () => {
    const [cert, key] = ["cert.pem", "key.pem"].map((name) => join(scratchFolder(), name));
    const subject = ["-subj", "/CN=localhost", "-addext", "subjectAltName=DNS:localhost,IP:127.0.0.1"];
    execFileSync(
      "openssl",
      ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "1", "-keyout", key, "-out", cert, ...subject],
      { stdio: "ignore" },
    );
    const { port } = await started(
      startNats("--tls", "--tlscert", cert, "--tlskey", key, "--user", "plant", "--pass", "s3cret"),
    );
    const url = (password) => `tls://plant:${password}@127.0.0.1:${port}`;
    const own = ["--name", "hall", "--tcp", "127.0.0.1:1"];
    const wrong = await fieldframe("edge", ...own, "--nats", url("guess"), "--nats-ca", cert);
    expect([wrong.code, /Authorization/i.test(wrong.stderr), /guess/.test(wrong.stderr)]).toEqual([1, true, false]);
    expect(await fieldframe("edge", ...own, "--nats", url("s3cret"))).toMatchObject({
      code: 1,
      stderr: containing("certificate"),
    });
    const hall = await edge("hall", url("s3cret"), "--nats-ca", cert, "--tcp", "127.0.0.1:1");
    const { call } = await service(scratchFolder(), "--nats", url("s3cret"), "--nats-ca", cert);
    await eventually(async () => expect((await call("GET", "/v1/edges")).items).toMatchObject([{ state: "online" }]));
    expect(hall.output()).not.toContain("s3cret");
  });
});

describeWithServers("PostgreSQL", () => {
  test("copy-store copies and verifies a store, once", async () => {
    const [postgres, folder] = [await started(startPostgres({ durable: false })), scratchFolder()];
    const [database, first] = [await postgres.database(), await service(folder)];
    await (await cabinet()).addTo(first);
    await first.call("PATCH", "io", { tag: "Kessel Süd 'A'" });
    const look = ({ call }) =>
      Promise.all([NODES, "/v1/device-types", "/v1/audit?kind=frame"].map((path) => call("GET", path)));
    const copy = () => fieldframe("copy-store", "--data", folder, "--database", database);
    const before = await look(first);
    expect(await copy()).toMatchObject({ code: 1, stderr: containing("another Fieldframe is using it") });
    await first.stop();
    expect(await copy()).toMatchObject({ code: 0, stdout: containing(/nodes +2\n[^]*read back/) });
    expect(await copy()).toMatchObject({ code: 1, stderr: containing("Copy into an empty one") });
    const second = await service(scratchFolder(), "--database", database);
    expect(await look(second)).toEqual(before);
    expect(await second.call("GET", "/v1/store/backup")).toMatchObject({ detail: containing("pg_dump") });
  });

  test("a frame whose database was taken over while it hung writes nothing, and stands by", async () => {
    const postgres = await started(startPostgres({ durable: false }));
    const database = await postgres.database();
    const first = await service(scratchFolder(), "--database", database);
    const second = await service(scratchFolder(), "--database", database);
    expect(second.output()).toContain("Another frame holds the database");
    process.kill(first.pid, "SIGSTOP");
    afterTest(() => first.stop("SIGKILL"));
    await postgres.query(
      database,
      "select pg_terminate_backend(pid) from pg_locks where locktype = 'advisory' and granted",
    );
    await second.printed(/(is listening)/);
    await second.call("POST", "/v1/projects", { id: "new" });
    process.kill(first.pid, "SIGCONT");
    expect((await first.call("POST", "/v1/projects", { id: "stale" }).catch(() => ({ status: 503 }))).status).toBe(503);
    await first.printed(/(Standing by)/);
    await second.stop();
    await eventually(async () =>
      expect((await first.call("GET", "/v1/projects")).items).toMatchObject([{ id: "default" }, { id: "new" }]),
    );
  });
});

describeWithServers("docs/deployment.md", () => {
  test("its commands bring up NATS, PostgreSQL, two edges and a frame, and one request backs up the devices behind both", async () => {
    let script = /## Try it[^]*?```sh\n([^]*?)```/.exec(readFileSync(join(ROOT, "docs/deployment.md"), "utf8"))[1];
    for (const port of [4001, 4002, 4222, 5433, 6245]) script = script.replaceAll(String(port), await freePort());
    const folder = scratchFolder();
    const bin = join(folder, "bin");
    // PostgreSQL refuses to run as root, which a test may be.
    const asUser = process.getuid() === 0 ? "setpriv --reuid=65534 --regid=65534 --clear-groups" : "";
    const commands = {
      fieldframe: `"${process.execPath}" "${MAIN}"`,
      ...Object.fromEntries(
        ["initdb", "postgres"].map((name) => [name, `${asUser} ${join(postgresPrograms(), name)}`]),
      ),
    };
    mkdirSync(bin);
    chmodSync(folder, 0o777);
    for (const [name, command] of Object.entries(commands))
      writeFileSync(join(bin, name), `#!/bin/sh\nexec ${command} "$@"\n`, { mode: 0o755 });

    const env = { ...process.env, PATH: `${bin}:${process.env.PATH}:/usr/sbin` };
    const shell = spawn("bash", ["-e", "-c", script], {
      cwd: folder,
      env,
      detached: true,
      stdio: ["ignore", "pipe", "pipe"],
    });
    const closed = once(shell, "close");
    afterTest(() => (process.kill(-shell.pid, "SIGINT"), process.kill(-shell.pid, "SIGTERM"), closed));
    let output = "";
    for (const stream of [shell.stdout, shell.stderr]) stream.on("data", (chunk) => (output += chunk));
    expect([(await once(shell, "exit"))[0], output]).toEqual([0, expect.any(String)]);

    const { state, result } = JSON.parse(readFileSync(join(folder, "backup.json"), "utf8"));
    expect([state, result.failed]).toEqual(["done", 0]);
    for (const node of ["hall-1-20", "hall-2-20"])
      expect(result.devices).toContainEqual(expect.objectContaining({ node, snapshot: 1 }));
  });
});
