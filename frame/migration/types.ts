import { ignore, messageOf } from "../../src/base/errors";
import type { CatalogueEntry } from "../catalogue/catalogue";
import { matcher } from "../catalogue/matching";
import type { Change } from "../project/change";
import type { Environment } from "../project/host";
import type { Project } from "../project/project";
import type { Match, Origin } from "../sdk";
import type { NodeRecord } from "../store/nodes";

export type Wanted = Pick<Origin, "descriptionFile" | "identity">;

const MAX_TRIES = 20;

/** Finds the device type that an imported node asks for, and gives it to the node. */
export class TypeFinder {
  private readonly known = new Map<string, Match[]>();

  private constructor(
    private readonly environment: Environment,
    private readonly entries: readonly CatalogueEntry[],
    private readonly match: Awaited<ReturnType<typeof matcher>>,
  ) {}

  static async among(environment: Environment, entries: readonly CatalogueEntry[]): Promise<TypeFinder> {
    return new TypeFinder(environment, entries, await matcher(environment.registry, entries));
  }

  /** The file of that very name, then its other languages, then what a scan would take. */
  matches({ descriptionFile = "", identity = {} }: Wanted): Partial<Match>[] {
    const { serialNumber, ip, mask, mac, ...type } = identity;
    const key = JSON.stringify([descriptionFile, type]);
    const known = this.known.get(key);
    if (known) return known;
    const { migrationRules, fdiProfiles } = this.environment.registry;
    const stem = (name: string): string =>
      migrationRules.reduce((rest, rules) => rules.fileStem?.(rest) ?? rest, name.toLowerCase());
    const named = this.entries
      .filter(
        ({ filename, summary }) =>
          stem(filename) === stem(descriptionFile) && (type.identNumber ?? summary.identNumber) === summary.identNumber,
      )
      .sort(
        (a, b) =>
          Number(b.filename.toLowerCase() === descriptionFile.toLowerCase()) -
          Number(a.filename.toLowerCase() === descriptionFile.toLowerCase()),
      );
    const protocols = fdiProfiles.map(({ protocol }) => protocol);
    const all = [
      ...named.map(({ id }) => ({ deviceType: id }) as Match),
      ...protocols.flatMap((protocol) => this.match(protocol, { address: "", ...type })),
    ];
    this.known.set(key, all);
    return all;
  }

  /** Gives the node the first device type that fits. If none does, the result says why the best does not. */
  async give(change: Change, id: string, wanted: Wanted): Promise<string | undefined> {
    const { registry, catalogue } = this.environment;
    const before = change.draft.get(id);
    const above = change.host().definition(change.draft.get(before.parent!)).info;
    const plainDtm = before.dtm === registry.defaultBelow(above, undefined).info.id && !before.parameters;
    const { descriptionFormats } = change.host().definition(before).info;
    const types = new Set(this.matches(wanted).flatMap(({ deviceType }) => deviceType ?? []));
    let reason: string | undefined;
    for (const entry of [...types]
      .map((each) => catalogue.entry(each))
      .filter(({ format }) => descriptionFormats.includes(format))
      .slice(0, MAX_TRIES)) {
      try {
        await change.update(id, {
          deviceType: entry.id,
          dtm: plainDtm ? registry.defaultBelow(above, entry).info.id : undefined,
        });
        return undefined;
      } catch (error) {
        change.draft.put(before);
        reason ??= `${entry.filename} does not fit: ${messageOf(error)}`;
      }
    }
    return reason;
  }
}

export function wantedBy({ registry }: Environment, { dtm, dataSet, origin }: NodeRecord): Wanted | undefined {
  const identNumber = registry.find(dtm)?.keptIdent?.(dataSet);
  if (identNumber === undefined && !origin) return undefined;
  return {
    descriptionFile: origin?.descriptionFile,
    identity: { ...origin?.identity, ...(identNumber !== undefined && { identNumber }) },
  };
}

export async function isRunning({ host, topology }: Project, id: string): Promise<boolean> {
  const node = topology.find(id);
  const root = node && (topology.ancestors(node).at(-1) ?? node);
  return (
    root !== undefined &&
    host.isLoaded(root.id) &&
    ((await (await host.instance(root.id)).mode?.()) ?? "stop") !== "stop"
  );
}

/** Gives new description files to the nodes that wait for them, unless a node is locked or its bus is running. */
export async function giveTypes(
  environment: Environment,
  projects: readonly Project[],
  entries: readonly CatalogueEntry[],
): Promise<void> {
  let finder: TypeFinder | undefined;
  for (const project of projects) {
    for (const node of project.topology.all) {
      const wanted =
        node.deviceType === undefined && node.parent !== undefined && !project.host.obstacle(node)
          ? wantedBy(environment, node)
          : undefined;
      if (!wanted) continue;
      const own = (finder ??= await TypeFinder.among(environment, entries));
      if (!own.matches(wanted).some(({ deviceType }) => deviceType)) continue;
      const give = async (change: Change): Promise<void> => {
        if (change.draft.get(node.id).deviceType !== undefined || (await isRunning(project, node.id))) return;
        await own.give(change, node.id, wanted);
        if (change.draft.get(node.id).deviceType === undefined) change.draft.discard();
      };
      await project.change({}, give).catch(ignore);
    }
  }
}
