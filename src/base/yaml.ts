import { createRequire } from "node:module";
import * as v from "valibot";
import { FieldframeError, messageOf, type ErrorCode } from "./errors";
import { decodeText } from "./text";
import { integer } from "./validate";

/** The parser needs several hundred times the size of the file. */
const MAX_MB = 1;

/**
 * A user's YAML file, with every value as text. YAML's guesses at types would make `0010` ten, where it is two bytes
 * or a tag, and `No` a Boolean.
 */
export function parseYaml(bytes: Uint8Array, code: ErrorCode): unknown {
  if (bytes.length > MAX_MB * 2 ** 20) throw new FieldframeError(code, `A YAML file may have ${MAX_MB} MB at most.`);
  const source = decodeText(bytes).replace(/\r*\n|\r/g, "\n");
  // Loaded when it is needed, since most runs read no YAML.
  const { parse } = createRequire(__filename)("yaml") as typeof import("yaml");
  try {
    return parse(source, { schema: "failsafe", logLevel: "error" });
  } catch (error) {
    // The library's message goes on with an excerpt. Its first line has the cause and the place.
    throw new FieldframeError(code, `This is no YAML: ${messageOf(error).replace(/:?\n.*/s, "")}.`);
  }
}

export function wholeText(min: number, max: number): v.GenericSchema<string, number> {
  return v.pipe(v.string(), v.nonEmpty("must be a number"), v.transform(Number), integer(min, max));
}

export function versionText(version: number): v.GenericSchema<string> {
  return v.literal(String(version), `must be ${version}; a higher one needs a newer Fieldframe`);
}
