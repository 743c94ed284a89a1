import { scanOutputs } from "../../frame/fdi/documents";
import { offeredProfile } from "../../frame/fdi/site";
import { FieldframeError } from "../../src/base/errors";
import { Bus } from "./bus";
import type { BusOptions } from "./bus-settings";
import { note, print, table } from "./output";

export type ScanOptions = BusOptions & { format?: "table" | "json" | "fdi" };

export function scan(options: ScanOptions): Promise<void> {
  const { chosen, format, json } = options;
  return Bus.use(options, "read", async (bus) => {
    const { registry, catalogue } = bus.frame;
    const profile = format === "fdi" ? offeredProfile(registry, bus.node()) : undefined;
    if (format === "fdi" && !profile)
      throw new FieldframeError("dtm.unsupported", `${bus.kind.title} has no FDI profile. Use --format table or json.`);
    const result = await bus.scan(chosen.own);
    result.notes.forEach(note);
    if (profile) {
      process.stdout.write((await scanOutputs(profile, result, catalogue.summaries)).topologyScanResult);
      return;
    }
    const { stations, masters } = result;
    const { columns } = bus.kind;
    const details = bus.kind.details?.(stations) ?? [];
    print({ json: json ?? format === "json" }, result, () =>
      [
        table([
          Object.keys(columns),
          ...stations.map((station) => Object.values(columns).map((cell) => cell(station))),
        ]),
        ...(details.length > 1 ? ["", table(details)] : []),
        ...stations.flatMap(({ address, error }) => (error ? `Station ${address}: ${error.detail}` : [])),
        ...(masters.length > 0 ? [`Other masters: ${masters.join(", ")}`] : []),
      ].join("\n"),
    );
  });
}
