const parser = { syntax: "typescript", decorators: true };

module.exports = {
  roots: ["<rootDir>/test"],
  testMatch: ["**/*.test.ts"],
  // node-opcua requires this ES module.
  transformIgnorePatterns: ["/node_modules/(?!hexy/)"],
  transform: {
    "\\.ts$|hexy.*\\.m?js$": ["@swc/jest", { jsc: { parser, target: "es2023", transform: { legacyDecorator: true } } }],
  },
  // A dynamic import names the compiled file.
  moduleNameMapper: { "^(\\.\\.?/.*)\\.js$": ["$1.js", "$1"] },
  setupFilesAfterEnv: ["<rootDir>/test/support/setup.ts"],
  reporters: ["default", "<rootDir>/test/support/skip-reporter.js"],
  testTimeout: 120_000,
};
