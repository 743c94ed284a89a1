const parser = { syntax: "typescript", decorators: true };

/** The same tests run again in another form: with every bus on an edge, or with the store in PostgreSQL. */
function project(form, files) {
  return {
    displayName: form,
    globals: { FORM: form },
    roots: ["<rootDir>/test"],
    testMatch: files.map((file) => `<rootDir>/test/${file}.test.ts`),
    // node-opcua requires this ES module.
    transformIgnorePatterns: ["/node_modules/(?!hexy/)"],
    transform: {
      "\\.ts$|hexy.*\\.m?js$": [
        "@swc/jest",
        { jsc: { parser, target: "es2023", transform: { legacyDecorator: true } } },
      ],
    },
    // A dynamic import names the compiled file.
    moduleNameMapper: { "^(\\.\\.?/.*)\\.js$": ["$1.js", "$1"] },
    setupFilesAfterEnv: ["<rootDir>/test/support/setup.ts"],
  };
}

const { hasNats, postgresPrograms } = require("./test/support/servers");

const CHANNEL_TESTS = [
  "rest/{connections,records,scan,cyclic,listening}",
  "fdi/{methods,gateway-methods}",
  "parameters/{gateways,hart}",
  "migration/fdt",
];
const STORE_TESTS = [
  "frame/{store,health,audit}",
  "rest/{topology,catalogue}",
  "parameters/backup",
  "migration/exports",
];

module.exports = {
  // Where a server is missing, its system tests are reported as skipped.
  projects: [
    project("default", ["**/*"]),
    ...(hasNats() ? [project("edge", CHANNEL_TESTS)] : []),
    ...(postgresPrograms() ? [project("postgres", STORE_TESTS)] : []),
  ],
  reporters: ["default", "<rootDir>/test/support/skip-reporter.js"],
  testTimeout: 120_000,
  // Each suite gets a new process. In a shared one, Node keeps the AsyncLocalStorage objects of all earlier suites and
  // visits them for each promise, so a suite's speed would depend on its place in the run.
  workerIdleMemoryLimit: 0,
};
