import { failureOf, ProtocolId } from "../../../frame/sdk";
import type { ChannelScan, Child, Identification, ScanObserver } from "../../../frame/sdk";
import { Semaphore } from "../../../src/base/mutex";
import { vfdText } from "../../../src/hse/addresses";
import { DeviceSession, type FunctionBlockVfd } from "../../../src/hse/host/device-session";
import { HSE } from "../protocol";
import type { Found, Host } from "./host";
import { smIdentification, vfdIdentification } from "./identify";
import { usesMulticast } from "./settings";

const AT_ONCE = 16;

/** A scan gives one station for each function block VFD. */
export async function scanHosts(host: Host, nodes: readonly Child[], observer: ScanObserver): Promise<ChannelScan> {
  const devices: Identification[][] = [];
  const reads: Promise<void>[] = [];
  const places = new Semaphore(AT_ONCE);
  let done = 0;
  const result = (resultState: ChannelScan["resultState"], notes: string[] = []): ChannelScan => {
    return { protocol: HSE, protocolId: ProtocolId.HSE, resultState, stations: devices.flat(), masters: [], notes };
  };
  const report = (): void => observer.progress(10 + (80 * done) / devices.length, result("provisional"));
  const complete = async (found: Found, at: number): Promise<void> => {
    const leave = await places.take();
    const known = devices[at]!;
    if (!observer.signal.aborted)
      devices[at] = await stationsOf(host, found, nodes).catch((error: unknown) => [
        { ...known[0]!, error: failureOf(error) },
      ]);
    leave();
    done++;
    report();
  };
  const notes = await host.discover((found) => {
    reads.push(complete(found, devices.push([smIdentification(found)]) - 1));
    report();
  });
  await Promise.all(reads);
  if (devices.length === 0 && usesMulticast(host.settings)) {
    notes.push(
      `No device answered on the group ${host.tools.conventions.group}. Check the setting interface, or name the devices in hosts.`,
    );
  }
  return result("final", [...notes, ...markSameTags(devices)]);
}

async function stationsOf(host: Host, found: Found, nodes: readonly Child[]): Promise<Identification[]> {
  const device = await DeviceSession.open(host.tools, found.target, found.identity);
  const read = async ({ selector }: FunctionBlockVfd): Promise<Partial<Identification>> => {
    const vfd = await device.initiate(selector);
    try {
      return await vfdIdentification(vfd, (await vfd.blocks({ stated: host.settings.directoryIndex })).blocks);
    } finally {
      vfd.abort();
    }
  };
  try {
    const stations: Identification[] = [];
    for (const vfd of await device.vfds()) {
      const full = vfdText({ ...found.address, ordinal: vfd.ordinal });
      // The first needs no ordinal number, but its node may have one.
      const address =
        stations.length > 0 || nodes.some((node) => node.address === full) ? full : vfdText(found.address);
      const more = await read(vfd).catch((error: unknown) => ({ error: failureOf(error) }));
      stations.push({ ...smIdentification(found), address, ordinalNumber: vfd.ordinal, ...more });
    }
    return stations;
  } finally {
    device.session.close();
  }
}

function markSameTags(devices: Identification[][]): string[] {
  const tags = new Set(devices.map(([first]) => first!.tag!).filter(Boolean));
  return [...tags].flatMap((tag) => {
    const same = devices.filter(([first]) => first!.tag === tag);
    if (same.length === 1) return [];
    for (const station of same.flat())
      station.duplicates = [...new Set(["tag" as const, ...(station.duplicates ?? [])])];
    return `${same
      .map(([first]) => first!.address)
      .sort()
      .join(" and ")} have the same PD tag, "${tag}".`;
  });
}
