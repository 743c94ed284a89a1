// npm run fuzz -- [--seed N] [--runs N] [TARGET...]      or      npm run fuzz -- --replay FILE TARGET
// It only watches. The parsers run in a child, so that a hang or a full heap is a result like any other.
const { fork } = require("node:child_process");
const { mkdtempSync, readFileSync, rmSync, writeFileSync } = require("node:fs");
const { tmpdir } = require("node:os");
const { join, resolve } = require("node:path");
const { parseArgs } = require("node:util");
const { readCurrent } = require("./current");
const { TARGETS } = require("./targets");

const HEAP_MB = 512;
/** Buffers are not on the heap. */
const RESIDENT_MB = 1024;
/** For one input. Processor time, so that a busy machine is not taken for a hang. */
const BUSY_S = 5;
const IDLE_S = 120;
const TICKS_PER_S = 100;

function settings() {
  const text = { type: "string" };
  const { values, positionals } = parseArgs({
    options: { seed: text, runs: text, replay: text },
    allowPositionals: true,
  });
  const whole = (name) => {
    if (values[name] === undefined) return undefined;
    if (/^\d{1,9}$/.test(values[name])) return Number(values[name]);
    throw new Error(`--${name} must be a whole number.`);
  };
  const known = Object.keys(TARGETS);
  const unknown = positionals.find((name) => !known.includes(name));
  if (unknown) throw new Error(`There is no target "${unknown}". There are ${known.join(", ")}.`);
  if (values.replay && positionals.length !== 1) throw new Error("--replay needs one target.");
  return {
    seed: whole("seed") ?? Math.floor(Math.random() * 1e9),
    runs: whole("runs"),
    replay: values.replay && resolve(values.replay),
    names: positionals.length > 0 ? positionals : known,
  };
}

function usageOf(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1).split(" ");
  const [, residentKb = 0] = /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8")) ?? [];
  return { busyS: (Number(fields[11]) + Number(fields[12])) / TICKS_PER_S, residentMb: residentKb / 1024 };
}

/** Gives why the child has ended early, if it has. */
function supervise(task, onMessage) {
  const child = fork(join(__dirname, "worker.js"), [JSON.stringify(task)], {
    execArgv: [`--max-old-space-size=${HEAP_MB}`],
    serialization: "advanced",
    stdio: ["ignore", "inherit", "pipe", "ipc"],
  });
  let [stderr, verdict, since] = ["", undefined, undefined];
  child.stderr.on("data", (chunk) => (stderr = (stderr + chunk).slice(-20_000)));
  child.on("message", onMessage);
  const watchdog = setInterval(() => {
    const [{ number }, { busyS, residentMb }] = [readCurrent(task.scratch), usageOf(child.pid)];
    const nowS = performance.now() / 1000;
    if (since?.number !== number) since = { number, busyS, nowS };
    if (residentMb > RESIDENT_MB) verdict ??= `runaway memory: more than ${RESIDENT_MB} MB`;
    if (nowS - since.nowS > IDLE_S) verdict ??= `hang: no end after ${IDLE_S} s`;
    if (number > 0 && busyS - since.busyS > BUSY_S) verdict ??= `hang: still busy after ${BUSY_S} s`;
    if (verdict) child.kill("SIGKILL");
  }, 200);
  child.on("exit", () => clearInterval(watchdog));
  return new Promise((done) => {
    child.on("close", (code, signal) => {
      if (/heap out of memory/.test(stderr)) verdict ??= `runaway memory: more than ${HEAP_MB} MB of heap`;
      done(verdict ?? (code === 0 ? undefined : `the process ended with ${signal ?? code}\n${stderr.trim()}`));
    });
  });
}

async function main() {
  const { names, ...task } = settings();
  const scratch = mkdtempSync(join(tmpdir(), "fieldframe-fuzz-"));
  let [left, total, finds, folder] = [names, 0, 0, undefined];
  const found = (input, reason) => {
    folder ??= mkdtempSync(join(tmpdir(), "fieldframe-finds-"));
    const path = join(folder, `${left[0]}-${++finds}`);
    writeFileSync(path, input);
    console.log(`FAILED ${left[0]}: ${reason}\n  npm run fuzz -- --replay ${path} ${left[0]}`);
  };
  console.log(`Seed ${task.seed}`);
  while (left.length > 0) {
    writeFileSync(join(scratch, "current"), Buffer.alloc(8));
    const verdict = await supervise({ ...task, scratch, names: left }, ({ input, reason, tried, accepted, ms }) => {
      if (reason) return found(input, reason);
      const column = (number) => String(number).padStart(8);
      console.log(`${left[0].padEnd(22)}${column(tried)} tried${column(accepted)} accepted${column(ms)} ms`);
      [left, total] = [left.slice(1), total + tried];
    });
    if (left.length === 0) break;
    found(readCurrent(scratch).input, verdict ?? "hang: it waits for something that cannot come");
    left = left.slice(1);
  }
  rmSync(scratch, { recursive: true });
  console.log(`${total} inputs, ${finds} failed`);
  process.exitCode = finds > 0 ? 1 : 0;
}

main().catch((error) => {
  console.error(error.message);
  process.exitCode = 2;
});
