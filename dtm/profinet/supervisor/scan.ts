import { failureOf, ProtocolId } from "../../../frame/sdk";
import type { ChannelScan, Clock, Identification, ScanObserver } from "../../../frame/sdk";
import { MS } from "../../../src/base/clock";
import { Semaphore } from "../../../src/base/mutex";
import { NO_IP } from "../../../src/profinet/addresses";
import type { DcpDevice } from "../../../src/profinet/dcp/blocks";
import { readIm, type ReadPlace } from "../device/identify";
import { PROFINET } from "../protocol";
import { identificationOf } from "./devices";

export interface ScanTools {
  clock: Clock;
  identify(onFound: (device: DcpDevice) => void): Promise<unknown>;
  withRecords<T>(device: DcpDevice, use: (read: ReadPlace) => Promise<T>): Promise<T>;
  /** What was asked, for when nothing answers. */
  where: string;
}

const AT_ONCE = 32;
/** Each report goes over all stations, so in a large network there is not one for each. */
const REPORT_US = 50 * MS;

/** Each device's I&M is read as soon as it has answered Identify. */
export async function scanNetwork(tools: ScanTools, observer: ScanObserver): Promise<ChannelScan> {
  const { clock } = tools;
  const stations: Identification[] = [];
  const reads: Promise<void>[] = [];
  const places = new Semaphore(AT_ONCE);
  let [done, reportedUs] = [0, -Infinity];
  const result = (
    resultState: ChannelScan["resultState"],
    found: Identification[],
    notes: string[] = [],
  ): ChannelScan => {
    return { protocol: PROFINET, protocolId: ProtocolId.PROFINET, resultState, stations: found, masters: [], notes };
  };
  const report = (): void => {
    if (clock.nowUs() - reportedUs < REPORT_US) return;
    reportedUs = clock.nowUs();
    observer.progress(10 + (80 * done) / stations.length, result("provisional", [...stations]));
  };
  const complete = async (device: DcpDevice, at: number): Promise<void> => {
    const leave = await places.take();
    const more = observer.signal.aborted
      ? {}
      : await tools.withRecords(device, readIm).catch((error: unknown) => ({ error: failureOf(error) }));
    leave();
    stations[at] = { ...stations[at]!, ...more };
    done++;
    report();
  };
  await tools.identify((device) => {
    reads.push(complete(device, stations.push(identificationOf(device)) - 1));
    report();
  });
  await Promise.all(reads);
  const notes = stations.length === 0 ? [`No device answered ${tools.where}. DCP passes switches, and no router.`] : [];
  return result("final", markDuplicates(stations, notes), notes);
}

function markDuplicates(stations: Identification[], notes: string[]): Identification[] {
  const twins = (key: "name" | "ip"): Set<Identification> => {
    const groups = new Map<string, Identification[]>();
    for (const station of stations)
      groups.set(station[key]!.toLowerCase(), [...(groups.get(station[key]!.toLowerCase()) ?? []), station]);
    const shared = [...groups].filter(([value, group]) => value !== "" && value !== NO_IP && group.length > 1);
    for (const [value, group] of shared) {
      notes.push(
        `${group
          .map(({ mac }) => mac!)
          .sort()
          .join(" and ")} have the same ${key === "ip" ? "IP address" : "name"}, "${value}".`,
      );
    }
    return new Set(shared.flatMap(([, group]) => group));
  };
  const [names, ips] = [twins("name"), twins("ip")];
  return stations.map((station) => {
    const duplicates = [
      ...(names.has(station) ? ["name" as const] : []),
      ...(ips.has(station) ? ["ip" as const] : (station.duplicates ?? [])),
    ];
    if (duplicates.length === 0) return station;
    // Either of two devices at one IP address may have given the I&M.
    const { orderId, serialNumber, hardwareRevision, softwareRevision, tag, tagLocation, ...certain } = station;
    return {
      ...(ips.has(station) ? certain : station),
      address: names.has(station) ? station.mac! : station.address,
      duplicates,
    };
  });
}
