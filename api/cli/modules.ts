import { createRequire } from "node:module";
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { deviceDefinitions } from "../../dtm/device-definition";
import { hartDevice } from "../../dtm/hart-device";
import { hartRemoteIo } from "../../dtm/hart-remote-io";
import { hseDevice } from "../../dtm/hse-device";
import { hseHost } from "../../dtm/hse-host";
import { legacyImport } from "../../dtm/legacy-import";
import { profibusFdt } from "../../dtm/profibus/fdt";
import { profibusMigration } from "../../dtm/profibus/migration";
import { profibusCoupler } from "../../dtm/profibus-coupler";
import { profibusGsd } from "../../dtm/profibus-gsd";
import { profibusLink } from "../../dtm/profibus-link";
import { profibusMaster } from "../../dtm/profibus-master";
import { paExtension, profibusPa } from "../../dtm/profibus-pa";
import { profidrive } from "../../dtm/profidrive";
import { profinetGsdml } from "../../dtm/profinet-gsdml";
import { profinetProxy } from "../../dtm/profinet-proxy";
import { profinetSupervisor } from "../../dtm/profinet-supervisor";
import type { DtmModule } from "../../frame/sdk";
import { FieldframeError, messageOf } from "../../src/base/errors";
import type { HseNetwork } from "../../src/hse/host/network";
import type { StartLine } from "../../src/profibus/line/api";
import type { StartSupervisor } from "../../src/profinet/supervisor/api";

/** What stands between the Communication DTMs and their ports. Tests put virtual ones here. */
export interface Ports {
  startLine?: StartLine;
  startSupervisor?: StartSupervisor;
  hseNetwork?: HseNetwork;
}

/** Where several would do for a node, the first is taken. */
export function builtInModules({ startLine, startSupervisor, hseNetwork }: Ports = {}): DtmModule[] {
  const profibus = { ...profibusMaster(startLine), fdtMappings: [profibusFdt], migrationRules: [profibusMigration] };
  const buses = [profibus, profinetSupervisor(startSupervisor), hseHost(hseNetwork)];
  const devices = [profibusGsd(), profinetGsdml(), profibusPa(), profidrive(), hartDevice(), hseDevice()];
  return [
    ...buses,
    ...devices,
    hartRemoteIo(),
    profibusLink(),
    profibusCoupler(),
    profinetProxy(),
    deviceDefinitions(paExtension),
    legacyImport(),
  ];
}

export async function allModules(plugIns: readonly string[] = []): Promise<DtmModule[]> {
  return [...builtInModules(), ...(await Promise.all(plugIns.map(loadModule)))];
}

/** A file, or a package installed in the working folder, whose default export is a DtmModule. */
async function loadModule(name: string): Promise<DtmModule> {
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
