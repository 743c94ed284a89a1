const { existsSync, readdirSync, readFileSync } = require("node:fs");
const { join } = require("node:path");
const { loadGsd } = require("../dist/src/profibus/gsd/load");
const { parseGsd } = require("../dist/src/profibus/gsd/parse");
const { demoGsd, median, pyprofibus, range, resultOf, ROOT, Skip, timeMs } = require("./support");

const FOLDER = join(ROOT, "../shared/data/gsd");

function msPerMegabyte(copies) {
  const text = readFileSync(demoGsd("DEMOFF02.gsd"), "utf8");
  const long = text + text.slice(text.indexOf('\nModule = "')).repeat(copies);
  return median(range(0, 9).map(() => timeMs(() => parseGsd(long)))) / (long.length / 1e6);
}

module.exports = function gsd(report) {
  msPerMegabyte(1000);
  report({
    what: "time per byte, 4 MB file to 0.5 MB file",
    value: msPerMegabyte(8000) / msPerMegabyte(1000),
    atMost: 2,
  });
  if (!existsSync(FOLDER)) throw new Skip("the vendors' files are not in ../shared/data/gsd");
  const ours = () => resultOf(process.execPath, [__filename]);
  report({ what: `ms for ${readdirSync(FOLDER).length} files`, value: ours().firstMs });
  const rounds = range(0, 5).map(() => ({ ...ours(), peerMs: pyprofibus("parse", FOLDER).ms }));
  const middle = (field) => median(rounds.map((round) => round[field]));
  for (const [field, when] of [
    ["firstMs", "in a fresh process"],
    ["secondMs", "in its second pass"],
  ]) {
    const detail = `${middle(field).toFixed(0)} and ${middle("peerMs").toFixed(0)} ms`;
    report({
      what: `times as fast as pyprofibus, ${when}`,
      value: middle("peerMs") / middle(field),
      atLeast: 20,
      detail,
    });
  }
};

// As a program. The first pass also pays for compiling the parser, which a running service has behind it.
if (require.main === module) {
  const pass = () => timeMs(() => readdirSync(FOLDER).forEach((name) => loadGsd(join(FOLDER, name))));
  console.log(JSON.stringify({ firstMs: pass(), secondMs: pass() }));
}
