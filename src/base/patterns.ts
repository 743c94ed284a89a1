import { createRequire } from "node:module";
import type { RE2JS } from "re2js";
import { FieldframeError, messageOf } from "./errors";

/** The texts that patterns are for have 32 characters at most. The length also bounds the cost of compiling. */
const MAX_LENGTH = 256;
const MAX_INSTRUCTIONS = 2000;

/** RE2 takes time in proportion to the text and to the compiled pattern, so with these limits none can hold the frame up. */
export function compilePattern(pattern: string, subject = "The pattern"): RE2JS {
  const invalid = (reason: string): FieldframeError =>
    new FieldframeError("definition.invalid", `${subject} ${reason}.`);
  if (pattern.length > MAX_LENGTH) throw invalid(`has more than ${MAX_LENGTH} characters`);
  // Loaded when it is needed, since most runs meet no pattern.
  const library = createRequire(__filename)("re2js") as typeof import("re2js");
  let compiled: RE2JS;
  try {
    compiled = library.RE2JS.compile(pattern);
  } catch (error) {
    throw invalid(`is no RE2 pattern (${messageOf(error)})`);
  }
  if (compiled.programSize() > MAX_INSTRUCTIONS)
    throw invalid(`compiles to more than ${MAX_INSTRUCTIONS} instructions. Use smaller counts in {}`);
  return compiled;
}
