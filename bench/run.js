// npm run bench [-- NAME...]. docs/speed.md describes each method.
const { Skip, cleanUp } = require("./support");

const BENCHMARKS = {
  gsd: require("./gsd"),
  scan: require("./virtual").scan,
  cycle: require("./virtual").cycle,
  upload: require("./virtual").upload,
  gsdml: require("./profinet").gsdml,
  discovery: require("./profinet").discovery,
  import: require("./migration"),
  start: require("./start"),
  records: require("./records").records,
  fdi: require("./records").fdi,
  exchange: require("./exchange"),
  load: require("./load"),
  listen: require("./listen"),
  console: require("./console"),
  edge: require("./edges").records,
  plant: require("./edges").plant,
  soak: require("./soak"),
};

/** A result has a `value`, and `atLeast` or `atMost` if there is a target for it. */
function report({ what, value, atLeast, atMost, detail }) {
  const target = atLeast !== undefined ? `at least ${atLeast}` : atMost !== undefined ? `at most ${atMost}` : undefined;
  const met = value >= (atLeast ?? -Infinity) && value <= (atMost ?? Infinity);
  const verdict = target === undefined ? "    " : met ? "ok  " : "MISS";
  console.log(
    `${verdict} ${what}: ${Number(value.toPrecision(3))}${target ? ` (${target})` : ""}${detail ? `; ${detail}` : ""}`,
  );
}

async function main() {
  const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
  for (const name of names) {
    if (!BENCHMARKS[name]) throw new Error(`The benchmarks are ${Object.keys(BENCHMARKS).join(", ")}.`);
    console.log(`\n${name}`);
    try {
      await BENCHMARKS[name](report);
    } catch (error) {
      if (!(error instanceof Skip)) throw error;
      console.log(`     not measured: ${error.message}`);
    } finally {
      await cleanUp();
    }
  }
}

main().catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
