import type { UserLevel } from "../../schemas/access";
import { FDT_SERVICES, fdtServiceOf } from "../../schemas/fdt-services";

/**
 * The least level for each operation. The first pattern that fits is taken, and one that fits none is the
 * administrator's. The frame asks for more where the body decides: a write through a connection, `adopt`, a port.
 */
const LEVELS: [operation: RegExp, level: UserLevel | "none"][] = [
  [/^get \/health$/, "none"],
  [/ \/v1\/(tokens|adapters|store)\b/, "administrator"],
  [/^post N\/fdi\/(Scan|ScanNext|ResetScan)$/, "operator"],
  [/^post N\/fdi\/(Begin|End|Cancel)?SetAddress$/, "maintenance"],
  [
    /^get |^post (N\/(fdi|fdt|profisafe)\/[^]*|N\/connections|\/v1\/definition-drafts|\/v1\/device-types\/{id}\/bmcp)$| \/v1\/connections\//,
    "observer",
  ],
  [/^post (P\/scans|N\/(scans|compare|definition-draft))$|^delete \/v1\/jobs\//, "operator"],
  [/ N\/(lock|io|mode|global-control|signal|reset|set-address|upload|download|replace)$/, "maintenance"],
  [/^post P\/upload$/, "maintenance"],
  [/ N\/(records\/.*|channels\/{id}\/value|(device\/)?parameters|snapshots\/{snapshot})$/, "maintenance"],
  [
    / (\/v1\/(projects|device-types|packages)(\/{id})?|P|P\/(nodes|imports)|N|N\/(configuration|bmcp|channels\/{id}))$/,
    "planningEngineer",
  ],
];

/** @param path As in the specification. */
export function levelOf(method: string, path: string): UserLevel | "none" {
  const operation = `${method} ${path.replace("/v1/projects/{project}", "P").replace("P/nodes/{node}", "N")}`;
  const service = fdtServiceOf(/^post N\/fdt\/(.*)/.exec(operation)?.[1] ?? "");
  if (service) return FDT_SERVICES[service][0];
  return LEVELS.find(([pattern]) => pattern.test(operation))?.[1] ?? "administrator";
}
