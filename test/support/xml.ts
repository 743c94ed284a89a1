import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { describeWithProgram } from "./needs";

export const describeWithLibxml2 = (name, suite) => describeWithProgram(["xmllint"], name, suite);

const xmllint = (document, ...args) =>
  spawnSync("xmllint", ["--nonet", ...args, "-"], { input: document, encoding: "utf8" });

/** What libxml2 has against the document, or "". */
export function schemaFaults(document, schema) {
  const { status, stderr } = xmllint(document, "--noout", "--schema", join(__dirname, "../../schemas/xsd", schema));
  return status === 0 ? "" : stderr;
}

/** As libxml2 reads it. */
export function xpath(document, expression) {
  const { status, stdout, stderr } = xmllint(document, "--xpath", `string(${expression})`);
  if (status !== 0) throw new Error(stderr);
  return stdout.replace(/\n$/, "");
}
