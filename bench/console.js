const { readdirSync, statSync } = require("node:fs");
const { join } = require("node:path");
const { ROOT } = require("./support");

module.exports = function bundle(report) {
  const folder = join(ROOT, "dist/api/web/public");
  const bytes = readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
  report({ what: "kB of all the console's files, not compressed", value: bytes / 1000, atMost: 200 });
};
