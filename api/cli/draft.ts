import { drafterOf, draftFromDevice, type DraftRequest } from "../../frame/migration/drafts";
import { Registry } from "../../frame/registry";
import type { ErrorCode } from "../../frame/sdk";
import { about, FieldframeError } from "../../src/base/errors";
import { readUserFile } from "../../src/base/files";
import { Bus } from "./bus";
import { namedStation, type BusOptions } from "./bus-settings";
import { builtInModules } from "./modules";
import { print } from "./output";

export type DraftOptions = BusOptions & DraftRequest & { station?: string };

export async function draft(path: string | undefined, options: DraftOptions): Promise<void> {
  const show = (definition: string): void =>
    options.json ? print(options, { definition }, String) : void process.stdout.write(definition);
  if (path !== undefined) {
    const drafting = drafterOf(new Registry(builtInModules())).fromDocument(readUserFile(path));
    show(await drafting.catch((error: unknown) => Promise.reject(about(path, error) as Error)));
    return;
  }
  const station = namedStation(options);
  await Bus.use(options, "read", async (bus) => {
    const { registry, jobs } = bus.frame;
    const node = await bus.station(station);
    const [job] = await bus.follow("Reading", [() => draftFromDevice(registry, jobs, node, options)]);
    if (job!.error) throw new FieldframeError(job!.error.code as ErrorCode, job!.error.detail);
    show(job!.result!.definition);
  });
}
