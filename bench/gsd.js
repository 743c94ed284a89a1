const { existsSync, readdirSync, readFileSync } = require("node:fs");
const { join } = require("node:path");
const { loadGsd } = require("../dist/src/profibus/gsd/load");
const { parseGsd } = require("../dist/src/profibus/gsd/parse");
const { demoGsd, median, pyprofibus, range, resultOf, ROOT, Skip } = require("./support");

const FOLDER = join(ROOT, "../shared/data/gsd");

function timeMs(work) {
  const start = performance.now();
  work();
  return performance.now() - start;
}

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
  const ours = () => resultOf(process.execPath, [__filename]).ms;
  report({ what: `ms for ${readdirSync(FOLDER).length} files`, value: ours() });
  const rounds = range(0, 3).map(() => [ours(), pyprofibus("parse", FOLDER).ms]);
  const [own, peer] = [0, 1].map((side) => median(rounds.map((round) => round[side])));
  report({
    what: "times as fast as pyprofibus",
    value: peer / own,
    atLeast: 20,
    detail: `${own.toFixed(0)} and ${peer.toFixed(0)} ms`,
  });
};

// As a program: one pass in a fresh process, as the peer has.
if (require.main === module) {
  console.log(JSON.stringify({ ms: timeMs(() => readdirSync(FOLDER).forEach((name) => loadGsd(join(FOLDER, name)))) }));
}
