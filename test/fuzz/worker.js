const { readFileSync } = require("node:fs");
const { currentWriter } = require("./current");
const { Random } = require("./random");
const { TARGETS } = require("./targets");
const { isCrash } = require("./verdict");

/** Inputs that were accepted are mutated further, so that faults can build on each other. */
const MAX_KEPT = 200;
const MAX_KEPT_BYTES = 50_000;

const { names, seed, runs, replay, scratch } = JSON.parse(process.argv[2]);
const note = currentWriter(scratch);
const tell = (message) => new Promise((resolve) => process.send(message, resolve));

async function fuzz(name) {
  note(undefined);
  const { seeds, mutate, run, close } = await TARGETS[name].open(scratch);
  if (seeds.length === 0) throw new Error(`${name} has no seeds.`);
  const [random, started, kept, reported] = [new Random(`${seed} ${name}`), performance.now(), [], new Set()];
  const tried = replay ? 1 : (runs ?? TARGETS[name].runs);
  let accepted = 0;
  for (let count = 0; count < tried; count++) {
    const parent = random.pick(kept.length > 0 && random.oneIn(3) ? kept : seeds);
    // The first is a seed as it is, so a target that accepts nothing at all is broken.
    const input = replay ? readFileSync(replay) : count === 0 ? seeds[0] : mutate(parent, random, seeds);
    note(input);
    try {
      if ((await run(input)) === undefined) continue;
      accepted++;
      if (input.length <= MAX_KEPT_BYTES) kept[kept.length < MAX_KEPT ? kept.length : random.below(MAX_KEPT)] = input;
    } catch (error) {
      if (!isCrash(error)) continue;
      const [message, ...places] = String((error?.cause ?? error)?.stack ?? error).split("\n    at ");
      const key = `${message.replace(/\d+|".*"/gs, "").slice(0, 80)} ${places[0]}`;
      const reason = [message.slice(0, 300), ...places.slice(0, 4)].join("\n    at ");
      if (!reported.has(key)) await tell({ input, reason });
      reported.add(key);
    }
  }
  await close?.();
  await tell({ tried, accepted, ms: Math.round(performance.now() - started) });
}

async function main() {
  for (const name of names) await fuzz(name);
  process.exit(0);
}

void main();
