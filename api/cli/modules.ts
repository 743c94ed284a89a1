import { deviceDefinitions } from "../../dtm/bridges/definitions";
import { hartRemoteIo } from "../../dtm/bridges/hart-remote-io";
import { legacyImport } from "../../dtm/bridges/importers";
import { profidrive } from "../../dtm/bridges/profidrive";
import { profinetProxy } from "../../dtm/bridges/proxy";
import { hartDevice } from "../../dtm/hart/device";
import { hseDevice } from "../../dtm/hse/device";
import { hseHost } from "../../dtm/hse/host";
import { profibusCoupler } from "../../dtm/profibus/coupler";
import { profibusFdt } from "../../dtm/profibus/fdt";
import { profibusGsd } from "../../dtm/profibus/gsd";
import { profibusLink } from "../../dtm/profibus/link";
import { profibusMaster } from "../../dtm/profibus/master";
import { profibusMigration } from "../../dtm/profibus/migration";
import { paExtension, profibusPa } from "../../dtm/profibus/pa";
import { profinetGsdml } from "../../dtm/profinet/gsdml";
import { profinetSupervisor } from "../../dtm/profinet/supervisor";
import type { DtmModule } from "../../frame/sdk";
import type { HseNetwork } from "../../src/hse/host/network";
import type { StartLine } from "../../src/profibus/line/api";
import type { StartSupervisor } from "../../src/profinet/supervisor/api";
import { loadModule } from "./plug-ins";

/** What stands between the Communication DTMs and their ports. Tests put virtual ones here. */
export interface Ports {
  startLine?: StartLine;
  startSupervisor?: StartSupervisor;
  hseNetwork?: HseNetwork;
}

/** Where several DTMs would do for a node, the first is taken. The flags of these buses are listed in buses.ts. */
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
