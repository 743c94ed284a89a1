import type { MigrationRules } from "../../frame/sdk";

export const profibusMigration: MigrationRules = {
  protocol: "profibus",
  hasIdentNumbers: true,
  // The last letter of a GSD's extension is its language.
  fileStem: (filename) => filename.replace(/\.gs\w$/, ""),
};
