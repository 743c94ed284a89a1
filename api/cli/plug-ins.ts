import { createRequire } from "node:module";
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { DtmModule } from "../../frame/sdk";
import { FieldframeError, messageOf } from "../../src/base/errors";

/** A file, or a package installed in the working folder, whose default export is a DtmModule. */
export async function loadModule(name: string): Promise<DtmModule> {
  try {
    const path = createRequire(resolve("anchor.js")).resolve(existsSync(name) ? resolve(name) : name);
    const loaded = (await import(pathToFileURL(path).href)) as {
      default?: Partial<DtmModule> & { default?: Partial<DtmModule> };
    };
    // CommonJS that was compiled from `export default` has one more level.
    const module = loaded.default?.default ?? loaded.default;
    if (!Array.isArray(module?.dtms)) throw new Error("its default export has no list named dtms");
    return module as DtmModule;
  } catch (error) {
    throw new FieldframeError("dtm.missing", `Cannot load the DTM module ${name}: ${messageOf(error).split("\n")[0]!}`);
  }
}
