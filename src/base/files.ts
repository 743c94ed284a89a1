import { readFileSync } from "node:fs";
import { FieldframeError, messageOf, systemCode } from "./errors";

const CAUSES = new Map([
  ["ENOENT", "there is no such file"],
  ["EISDIR", "it is a folder"],
  ["EACCES", "the right to read it is missing"],
]);

/** A file that a user named. */
export function readUserFile(path: string): Uint8Array {
  try {
    return readFileSync(path);
  } catch (error) {
    throw unreadable(path, error);
  }
}

export function unreadable(path: string, error: unknown): FieldframeError {
  const cause = CAUSES.get(systemCode(error) ?? "") ?? messageOf(error);
  return new FieldframeError("file.unreadable", `Cannot read ${path}: ${cause}.`);
}
