// Which folder may import which; docs/architecture.md gives the reasons. Every folder may import src/base.
const OURS = "^(api|bench|dtm|examples|frame|schemas|sim|src|test)/";

function only(name, from, allowed) {
  return { name, severity: "error", from, to: { path: OURS, pathNot: `^(${[...allowed, "src/base"].join("|")})/` } };
}

module.exports = {
  forbidden: [
    { name: "no-cycles", severity: "error", from: {}, to: { circular: true } },
    only("api", { path: "^api/", pathNot: "^api/cli/" }, ["api/(?!cli)[^/]+", "frame", "schemas"]),
    // It runs in a browser, and knows the service by its specification alone.
    only("console", { path: "^api/web/console/" }, ["api/web/console"]),
    only("cli", { path: "^api/cli/" }, ["api", "frame", "schemas", "dtm", "sim", "src"]),
    only("frame", { path: "^frame/" }, ["frame", "schemas"]),
    only("sdk", { path: "^frame/sdk/" }, ["frame/sdk", "schemas"]),
    only("family", { path: "^dtm/([^/]+)/", pathNot: "^dtm/bridges/" }, ["dtm/$1", "frame/sdk", "schemas", "src"]),
    only("bridges", { path: "^dtm/bridges/" }, ["dtm", "frame/sdk", "schemas", "src"]),
    only("schemas", { path: "^schemas/" }, ["schemas"]),
    only("src", { path: "^src/" }, ["src"]),
    only("base", { path: "^src/base/" }, []),
    only("sim", { path: "^sim/" }, ["sim", "src"]),
  ],
  options: {
    doNotFollow: { path: "node_modules" },
    exclude: { path: "^api/client/generated/" },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: "tsconfig.json" },
  },
};
