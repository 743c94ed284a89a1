import { hexNumber } from "../../src/base/bytes";
import { plural } from "../../src/base/text";
import type { Jobs } from "../jobs";
import type { Environment } from "../project/host";
import type { Project } from "../project/project";
import {
  SUPPORT_LEVELS,
  type MigrationEntry,
  type MigrationReport,
  type ScannedStation,
  type ScanResult,
  type SupportLevel,
} from "../sdk";
import type { NodeRecord } from "../store/nodes";
import { TypeFinder, wantedBy } from "./types";

/** What serves each device now, what has come along, and what is left to do. It sends nothing. */
export async function migrationReport(
  environment: Environment,
  jobs: Jobs,
  project: Project,
): Promise<MigrationReport> {
  const { topology, host } = project;
  const stations = new Map<string, { parent: string; station: ScannedStation }>();
  for (const { node: parent, result } of await jobs.finished<ScanResult>(project.info.id, "scan")) {
    for (const station of result!.stations) stations.set(`${parent} ${station.address}`, { parent, station });
  }
  const finder = await TypeFinder.among(environment, environment.catalogue.entries);
  const nodes = topology.all.filter(({ dtm }) => environment.registry.find(dtm)?.info.category !== "module");
  const planned = new Set(
    nodes.flatMap(({ parent, address }) => host.carriers(parent).map((carrier) => `${carrier} ${address ?? ""}`)),
  );
  const found = (node: NodeRecord): ScannedStation | undefined =>
    host
      .carriers(node.parent)
      .map((carrier) => stations.get(`${carrier} ${node.address ?? ""}`)?.station)
      .find(Boolean);
  const entries = nodes.map((node) => new Entry(environment, project, finder, node).describe(found(node)));
  const unplanned = [...stations]
    .filter(
      ([key, { parent, station }]) =>
        !planned.has(key) && topology.find(parent) && station.configuredState !== "configuredAndNotPhysicallyAvailable",
    )
    .map(([, { parent, station }]) => ({
      parent,
      address: station.address,
      identNumber: station.identNumber,
      model: station.matches[0]?.model ?? station.orderId ?? station.paDeviceId,
    }));
  const isBus = ({ parent }: MigrationEntry): boolean => parent === undefined;
  return {
    project: project.info.id,
    time: new Date().toISOString(),
    buses: entries.filter(isBus),
    devices: entries.filter((entry) => !isBus(entry)),
    unplanned,
  };
}

class Entry {
  private readonly missing: string[] = [];
  /** The most pressing first. */
  private readonly steps: string[] = [];

  constructor(
    private readonly environment: Environment,
    private readonly project: Project,
    private readonly finder: TypeFinder,
    private readonly node: NodeRecord,
  ) {}

  describe(station: ScannedStation | undefined): MigrationEntry {
    const { id, parent, address, tag, dtm, deviceType, origin } = this.node;
    const obstacle = this.project.host.obstacle(this.node);
    const onBus = station && this.beside(station);
    if (obstacle) this.lacks(`The DTM "${dtm}"`, obstacle.message);
    else if (parent === undefined) this.checkBus();
    else this.checkDevice(onBus);
    const own = [
      address !== undefined && "Address",
      tag !== undefined && "Tag",
      origin?.modules?.length && `The names of ${plural(origin.modules.length, "module")}`,
    ];
    const { name, vendor, version } = origin?.legacyDtm ?? {};
    return {
      ...{ node: id, parent, address, tag, dtm, deviceType, onBus },
      source: origin?.format || undefined,
      legacyDtm: name && [vendor, name, version].filter(Boolean).join(" "),
      supportLevel: obstacle || parent === undefined ? undefined : this.supportLevel(),
      carried: origin?.format ? [...own.filter((text) => typeof text === "string"), ...(origin.carried ?? [])] : [],
      missing: this.missing,
      lost: origin?.lost ?? [],
      nextStep: this.steps[0] ?? "Nothing is left to do.",
    };
  }

  private lacks(what: string, step: string): void {
    this.missing.push(what);
    this.steps.push(step);
  }

  private checkBus(): void {
    const definition = this.project.host.definition(this.node);
    const { settings = {} } = definition.present(this.node.dataSet);
    const { portSettings = [], services } = definition.info;
    const hasPort = portSettings.some((name) => [settings[name] ?? []].flat().length > 0);
    if (!services.includes("channel")) this.steps.push("Nothing here serves it. Its data is kept for export.");
    else if (portSettings.length > 0 && !hasPort)
      this.lacks("A port", `Give it the setting ${portSettings[0]!}, and scan.`);
  }

  private checkDevice(onBus: MigrationEntry["onBus"]): void {
    const { node } = this;
    const { descriptionFormats, services } = this.project.host.definition(node).info;
    const wanted =
      node.deviceType === undefined && descriptionFormats.length > 0
        ? (wantedBy(this.environment, node) ?? {})
        : undefined;
    if (onBus === "absent") this.steps.push("It did not answer the last scan. Check its power and its address.");
    if (onBus === "otherType")
      this.steps.push("A device of another type is at its address. Correct the project, or the plant.");
    if (wanted) {
      const { identNumber, orderId } = wanted.identity ?? {};
      const of =
        typeof identNumber === "number"
          ? ` for ${hexNumber(identNumber, 4)}`
          : orderId === undefined
            ? ""
            : ` for ${orderId}`;
      const file = `${descriptionFormats[0]!.toUpperCase()} ${wanted.descriptionFile ?? "file"}${of}`;
      const candidate = this.finder.matches(wanted).find(({ deviceType }) => deviceType)?.deviceType;
      this.lacks(
        `The ${file}`,
        candidate === undefined
          ? `Add the ${file} to the catalogue.`
          : `Set its deviceType to "${candidate}". If that does not fit, the answer says why.`,
      );
    }
    if (onBus === undefined && node.address !== undefined) this.steps.push("Scan its bus.");
    if (services.includes("openDevice") && !node.parameters?.image?.identity)
      this.steps.push("Upload its parameters, unless the device has only cyclic data.");
  }

  /** Compares a scanned station with the node as it is now, which may have changed since the scan. */
  private beside(station: ScannedStation): MigrationEntry["onBus"] {
    if (station.configuredState === "configuredAndNotPhysicallyAvailable") return "absent";
    const { deviceType } = this.node;
    const expected =
      deviceType === undefined
        ? (wantedBy(this.environment, this.node)?.identity ?? {})
        : this.environment.catalogue.entry(deviceType).summary;
    const keys = ["identNumber", "vendorId", "deviceId", "deviceTypeCode"] as const;
    return keys.some(
      (key) => expected[key] !== undefined && station[key] !== undefined && expected[key] !== station[key],
    )
      ? "otherType"
      : "found";
  }

  private supportLevel(): SupportLevel {
    const { deviceType } = this.node;
    const summary = deviceType === undefined ? undefined : this.environment.catalogue.entry(deviceType).summary;
    const levels =
      this.project.host
        .definition(this.node)
        .identifications?.(summary)
        .map(({ supportLevel }) => supportLevel) ?? [];
    return SUPPORT_LEVELS.find((level) => levels.includes(level)) ?? "genericSupport";
  }
}
