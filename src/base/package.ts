import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";

/** A file that ships in the package, whether this code runs from the sources or from `dist`. */
export function packagePath(...segments: string[]): string {
  return join(dirname(require.resolve("fieldframe/package.json")), ...segments);
}

export const VERSION = (JSON.parse(readFileSync(packagePath("package.json"), "utf8")) as { version: string }).version;
