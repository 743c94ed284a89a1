const { spawn, spawnSync } = require("node:child_process");
const { once } = require("node:events");
const { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } = require("node:fs");
const { Agent, request } = require("node:http");
const { tmpdir } = require("node:os");
const { join } = require("node:path");
const { setTimeout: pause } = require("node:timers/promises");

const ROOT = join(__dirname, "..");
const MAIN = join(ROOT, "dist/api/cli/main.js");
const NODES = "/v1/projects/default/nodes";
const demoGsd = (name) => join(ROOT, "sim/demo", name);

class Skip extends Error {}

const tasks = [];

async function cleanUp() {
  for (const task of tasks.splice(0).reverse()) await task();
}

/** A server of test/support/servers.js, which ends with the benchmark. */
async function kept(starting) {
  const server = await starting;
  tasks.push(() => server.close());
  return server;
}

function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "fieldframe-"));
  tasks.push(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Starts a program, and waits until it has printed something that matches. */
async function start(program, args, ready) {
  const child = spawn(program, args.map(String), { stdio: ["ignore", "pipe", "inherit"] });
  const exited = once(child, "exit");
  const stop = () => (child.kill(), exited);
  tasks.push(stop);
  let output = "";
  const match = await new Promise((resolve, reject) => {
    if (!ready) resolve([]);
    child.stdout.on("data", (chunk) => ready.test((output += chunk)) && resolve(ready.exec(output)));
    exited.then(() => reject(new Error(`${args.join(" ")} ended early: ${output}`)));
  });
  return { pid: child.pid, pids: () => withChildren(child.pid), stop, found: match[1] };
}

/** Runs a program that prints one JSON value. */
function resultOf(program, args, env = {}) {
  const { stdout, stderr, status } = spawnSync(program, args.map(String), {
    encoding: "utf8",
    env: { ...process.env, ...env },
  });
  if (status !== 0) throw new Error(`${args.join(" ")} failed: ${stderr}`);
  return JSON.parse(stdout.trim().split("\n").at(-1));
}

function pyprofibus(...args) {
  const { PYPROFIBUS, PYTHON = "python3" } = process.env;
  if (!PYPROFIBUS) throw new Skip("the ratio to pyprofibus; set PYPROFIBUS to a copy of it");
  return resultOf(PYTHON, [join(__dirname, "peers/pyprofibus_peer.py"), ...args], { PYTHONPATH: PYPROFIBUS });
}

/** Simulated slaves of one GSD behind a pair of pseudo-terminals. Returns the master's end. */
async function slavesOnPty(gsd, addresses, baud) {
  if (spawnSync("socat", ["-V"]).error) throw new Skip("it needs socat");
  const folder = scratchFolder();
  const [master, slaves] = [join(folder, "master"), join(folder, "slaves")];
  await start(
    "socat",
    [master, slaves].map((link) => `pty,raw,echo=0,link=${link}`),
  );
  while (!existsSync(master) || !existsSync(slaves)) await pause(20);
  const stations = addresses.flatMap((address) => ["--station", address]);
  await start(
    process.execPath,
    [MAIN, "sim", "--gsd", gsd, ...stations, "--serial", slaves, "--baud", baud],
    /Listening/,
  );
  return master;
}

async function startService(folder = scratchFolder(), ...args) {
  const { pid, stop, found } = await start(
    process.execPath,
    [MAIN, "serve", "--log-level", "error", "--rate-limit", 1e6, "--port", 0, "--data", folder, ...args],
    /listening on \S+:(\d+)/,
  );
  // The service closes an idle socket after 5 s, which would reset a request that is sent just then.
  const agent = new Agent({ keepAlive: true, timeout: 3000 });
  tasks.push(() => agent.destroy());
  const call = (method, path, body) =>
    new Promise((resolve, reject) => {
      const options = { host: "127.0.0.1", port: found, agent, method, path, headers: { Prefer: "wait=1000" } };
      const sent = request(options, (response) => {
        let text = "";
        response.on("data", (chunk) => (text += chunk));
        response.on("end", () =>
          response.statusCode < 300 ? resolve(text && JSON.parse(text)) : reject(new Error(text)),
        );
      });
      sent.on("error", reject).end(body === undefined || Buffer.isBuffer(body) ? body : JSON.stringify(body));
    });
  return { call, stop, pids: () => withChildren(pid), port: found };
}

/** The bus `dp`, with a node `dp-<address>` for each address. */
async function addBus({ call }, settings, gsd, addresses, configuration) {
  const [{ id: deviceType }] = (await call("POST", "/v1/device-types", readFileSync(gsd))).items;
  await call("POST", NODES, { id: "dp", dtm: "profibus-master", settings });
  for (const address of addresses) await call("POST", NODES, { parent: "dp", address, deviceType, configuration });
}

/** Of all threads of these processes. */
function cpuSeconds(pids) {
  const threads = pids.flatMap((pid) =>
    readdirSync(`/proc/${pid}/task`).map((thread) => `/proc/${pid}/task/${thread}`),
  );
  return threads.reduce((sum, thread) => sum + parseInt(readFileSync(`${thread}/schedstat`, "utf8"), 10) / 1e9, 0);
}

function megabytes(pids, field = "Rss") {
  const kilobytes = (pid) =>
    Number(new RegExp(`^${field}: +(\\d+)`, "m").exec(readFileSync(`/proc/${pid}/smaps_rollup`, "utf8"))[1]);
  return pids.reduce((sum, pid) => sum + kilobytes(pid) / 1024, 0);
}

function withChildren(pid) {
  return [pid, ...readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean)];
}

/** How often a second the clients get through, each doing its task again and again. */
async function rate(clients, seconds) {
  const startMs = performance.now();
  let count = 0;
  const run = async (task) => {
    for (; performance.now() - startMs < 1000 * seconds; count++) await task();
  };
  await Promise.all(clients.map(run));
  return (1000 * count) / (performance.now() - startMs);
}

function timeMs(work) {
  const start = performance.now();
  work();
  return performance.now() - start;
}

const median = (values) => [...values].sort((a, b) => a - b)[values.length >> 1];
const range = (first, count) => Array.from({ length: count }, (_, step) => first + step);

module.exports = {
  ...{ ROOT, MAIN, NODES, Skip, cleanUp, demoGsd, scratchFolder, start, resultOf, pyprofibus },
  ...{ slavesOnPty, startService, addBus, cpuSeconds, rate, median, range, pause, timeMs, kept, megabytes },
};
