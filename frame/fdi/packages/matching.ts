import type { FdiPackage, PackageDeviceType, PackageInterface, PackageKey, PackageMatch } from "../../sdk";

type Version = [major: number, minor: number, revision: number];

const BY: PackageMatch["by"][] = ["model", "DEVICE_ID", "profile"];
const REVISION: PackageMatch["revision"][] = ["same", "compatible", "notConsidered"];
/** A PA device has no room for more of its name. */
const DEVICE_ID_LENGTH = 16;

/** One to three whole numbers, after one other character at most (IEC 62769-103-1, 5.3.2). */
export function versionOf(text: string | undefined): Version | undefined {
  const [whole, ...parts] = /^(?:[^\d\s]\s*)?(\d{1,9})(?:\.(\d{1,9})(?:\.(\d{1,9}))?)?$/.exec(text?.trim() ?? "") ?? [];
  return whole === undefined ? undefined : (parts.map((part: string | undefined) => Number(part ?? 0)) as Version);
}

function compare(a: Version, b: Version): number {
  return a[0] - b[0] || a[1] - b[1] || a[2] - b[2];
}

/** The packages that fit a device, the best first, and of equals the newest. */
export function matchPackages(
  packages: readonly FdiPackage[],
  key: PackageKey,
  modelOf: (deviceType: string) => string | undefined,
): PackageMatch[] {
  const found = packages.flatMap((each) =>
    each.types.flatMap((type) => {
      const deviceTypes = type.deviceTypes.filter((id) => modelOf(id) !== undefined);
      const names = [...type.names, ...deviceTypes.map((id) => modelOf(id)!)];
      const ways = type.interfaces.filter((one) => speaks(one, key)).map((one) => identifies(each, one, names, key));
      const by = BY.find((way) => ways.includes(way));
      const revision = by === "profile" ? "notConsidered" : revisionFit(type, key);
      if (!by || !revision) return [];
      const match = {
        package: each.id,
        name: type.names[0] ?? "",
        manufacturerName: each.manufacturerName,
        deviceType: deviceTypes[0],
        by,
        revision,
      };
      return { match, version: versionOf(each.version) ?? ([0, 0, 0] satisfies Version) };
    }),
  );
  const rank = ({ by, revision }: PackageMatch): number =>
    BY.indexOf(by) * REVISION.length + REVISION.indexOf(revision);
  return found.sort((a, b) => rank(a.match) - rank(b.match) || compare(b.version, a.version)).map(({ match }) => match);
}

/** A package must not need a later version of the protocol than the device has. */
function speaks({ communicationProfile, version }: PackageInterface, { profiles, sameMajor }: PackageKey): boolean {
  if (!Object.hasOwn(profiles, communicationProfile)) return false;
  const [needed, own] = [versionOf(version), versionOf(profiles[communicationProfile])];
  return !needed || !own || (compare(needed, own) <= 0 && (!sameMajor || needed[0] === own[0]));
}

function identifies(
  { packageType }: FdiPackage,
  { manufacturer, deviceModel = NaN }: PackageInterface,
  names: string[],
  key: PackageKey,
): PackageMatch["by"] | undefined {
  if (/^profile$/i.test(packageType)) return key.profileIds?.includes(deviceModel) ? "profile" : undefined;
  if (!/^device$/i.test(packageType)) return undefined;
  // A plain DP slave tells no manufacturer, and a GSD has none. An ident number is unique without one.
  if (manufacturer !== undefined && key.manufacturer !== undefined && manufacturer !== key.manufacturer)
    return undefined;
  if (deviceModel === key.model) return "model";
  const short = (text: string): string => text.slice(0, DEVICE_ID_LENGTH).trim().toLowerCase();
  return key.deviceId && names.some((name) => short(name) === short(key.deviceId!)) ? "DEVICE_ID" : undefined;
}

function revisionFit(
  { revisions }: PackageDeviceType,
  { revision, compatibleFrom }: PackageKey,
): PackageMatch["revision"] | undefined {
  const [own, lowest] = [versionOf(revision), versionOf(compatibleFrom)];
  if (!own || revisions.length === 0) return "notConsidered";
  const wildcards = (text: string): string =>
    text.replace(/\*/g, (_, at: number) => String(own[text.slice(0, at).split(".").length - 1] ?? 0));
  const supported = revisions.flatMap((text) =>
    [versionOf(wildcards(text))].filter((version) => version !== undefined),
  );
  if (supported.some((version) => compare(version, own) === 0)) return "same";
  return lowest && supported.some((version) => compare(lowest, version) <= 0 && compare(version, own) < 0)
    ? "compatible"
    : undefined;
}
