import { about } from "../../base/errors";
import { readUserFile } from "../../base/files";
import { decodeText } from "../../base/text";
import type { Gsd } from "./model";
import { parseGsd } from "./parse";

export function loadGsd(path: string): Gsd {
  const bytes = readUserFile(path);
  try {
    return parseGsd(decodeText(bytes));
  } catch (error) {
    throw about(path, error);
  }
}
