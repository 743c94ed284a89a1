import type { NodeHandle } from "../../frame/node-handle";
import { failureOf, type Diagnosis, type Failure } from "../../frame/sdk";
import { ignore } from "../../src/base/errors";
import { Bus } from "./bus";
import { stationOf, type BusOptions } from "./bus-settings";
import { note, print, table } from "./output";

export type DiagnoseOptions = BusOptions & { station?: string };

type Diagnosed = { address: number | string } & (Diagnosis | { error: Failure });

export function diagnose(options: DiagnoseOptions): Promise<void> {
  const station = options.station === undefined ? undefined : stationOf(options, options.station);
  return Bus.use(options, "read", async (bus) => {
    if (station !== undefined) {
      const diagnosis = await diagnosisOf(bus, await bus.station(station, (await bus.match(station))?.deviceType));
      print(options, diagnosis, () => inWords([{ address: station, ...diagnosis }]));
      return;
    }
    const { stations, notes } = await bus.scan({});
    const items: Diagnosed[] = [];
    for (const { address, matches } of stations) {
      const node = await bus.station(address, matches[0]?.deviceType);
      items.push({
        address,
        ...(await diagnosisOf(bus, node).catch((error: unknown) => ({ error: failureOf(error) }))),
      });
    }
    print(options, { items }, () => inWords(items));
    notes.forEach(note);
  });
}

/** A diagnosis names the modules that the station reports. If those are not known, no module is named rather than a wrong one. */
async function diagnosisOf({ kind }: Bus, node: NodeHandle): Promise<Diagnosis> {
  const configured =
    !kind.configuredByModules ||
    (await node
      .online("proposeConfiguration", (dtm) => dtm.proposeConfiguration())
      .then(({ configuration }) => node.update({ configuration }))
      .then(() => true, ignore));
  const { configured: _, ...diagnosis } = await node.online("diagnosis", (dtm) => dtm.diagnosis());
  return configured
    ? diagnosis
    : { ...diagnosis, messages: diagnosis.messages.map(({ module, ...message }) => message) };
}

function inWords(items: Diagnosed[]): string {
  const rows = items.flatMap((item) => {
    if ("error" in item) return [[item.address, "unknown", undefined, item.error.detail]];
    const messages = item.messages.map(({ slot, module, text }) => [[slot, module].join(" ").trim(), text]);
    return (messages.length > 0 ? messages : [["", "Nothing to report"]]).map((message, line) => [
      ...(line === 0 ? [item.address, item.ne107] : ["", ""]),
      ...message,
    ]);
  });
  return table([["Address", "NE 107", "Slot", "Diagnosis"], ...rows]);
}
