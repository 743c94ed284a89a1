import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { afterTest, scratchFolder } from "./cleanup";

export const ROOT = join(__dirname, "../..");
export const MAIN = join(ROOT, "dist/api/cli/main.js");

/** Waits for something outside this process. The limit is only there to end a test that has failed. */
export async function eventually(look) {
  for (const until = Date.now() + 30_000; ; await pause(50)) {
    try {
      return await look();
    } catch (error) {
      if (Date.now() > until) throw error;
    }
  }
}

export const runNode = (script, args, dataHome = undefined) => run(process.execPath, [script, ...args], dataHome);

export function run(program, args, dataHome = scratchFolder()) {
  const env = { ...process.env, XDG_DATA_HOME: dataHome };
  return new Promise((resolve) => {
    execFile(program, args.map(String), { env }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });
}

/** The built command, run to its end. */
export const fieldframe = (...args) => runNode(MAIN, args);
export const fieldframeWithData = (dataHome, ...args) => runNode(MAIN, args, dataHome);

export function background(program, args) {
  const child = spawn(program, args.map(String), { stdio: ["ignore", "pipe", "inherit"] });
  const exited = once(child, "exit");
  const stop = (signal = "SIGTERM") => (child.kill(signal), exited.then(([code]) => code));
  afterTest(stop);
  let output = "";
  child.stdout.on("data", (chunk) => (output += chunk));
  return {
    pid: child.pid,
    stop,
    output: () => output,
    printed: (pattern) => eventually(() => (expect(output).toMatch(pattern), pattern.exec(output)[1])),
  };
}

/** Two ends of a serial line. */
export async function ptyPair(folder = scratchFolder()) {
  const ends = [join(folder, "master"), join(folder, "slaves")];
  const { stop } = background(
    "socat",
    ends.map((link) => `pty,raw,echo=0,link=${link}`),
  );
  await eventually(() => expect(ends.map((end) => existsSync(end))).toEqual([true, true]));
  return { master: ends[0], slaves: ends[1], unplug: stop };
}

export async function simulator(...args) {
  const child = background(process.execPath, [MAIN, "sim", ...args]);
  return { ...child, port: await child.printed(/Listening on (\S+)/) };
}

export function service(folder, ...args) {
  return connect(
    background(process.execPath, [MAIN, "serve", "--log-level", "error", "--port", 0, "--data", folder, ...args]),
  );
}

/** The way to a service that has been started. */
export async function connect(child) {
  const url = await child.printed(/(?:listening|Standing by) on (\S+\d)/);
  const headers = {};
  async function call(method, path, body = undefined) {
    const target = path.startsWith("/") ? path : `/v1/projects/default/nodes/${path}`;
    const sent = body === undefined || Buffer.isBuffer(body) ? body : JSON.stringify(body);
    return (await fetch(url + target, { method, body: sent, headers: { Prefer: "wait=100", ...headers } }))
      .json()
      .catch(() => undefined);
  }
  const children = () =>
    readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, "utf8").split(" ").filter(Boolean).map(Number);
  return { ...child, url, headers, call, children };
}

/** The first line of a `fieldframe edge` says that it serves, or why it does not. */
export async function edge(name, nats, ...args) {
  const child = background(process.execPath, [
    MAIN,
    "edge",
    "--log-level",
    "error",
    "--name",
    name,
    "--nats",
    nats,
    ...args,
  ]);
  await child.printed(/(.)\n/);
  return child;
}
