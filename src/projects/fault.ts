import { FieldframeError } from "../base/errors";

export function importFault(message: string, line?: number): FieldframeError {
  return new FieldframeError("import.invalid", line === undefined ? message : `Line ${line}: ${message}`, { line });
}

/** The file is sound, and a query parameter or flag settles how to read it. */
export function needsOption(option: string, message: string): FieldframeError {
  return new FieldframeError("import.ambiguous", message, { option });
}

export function linesOf(text: string): string[] {
  return text.replaceAll("\x1a", "").split(/\r*\n|\r/);
}
