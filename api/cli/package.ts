import { communicationPackage, devicePackage } from "../../frame/fdi/packages/write";
import { Frame } from "../../frame/frame";
import { readUserFile } from "../../src/base/files";
import { writeResult } from "./migration";
import { builtInModules } from "./modules";
import { UsageError } from "./output";

export interface PackageOptions {
  server?: boolean;
  out?: string;
}

export async function writePackage(path: string | undefined, { server = false, out }: PackageOptions): Promise<void> {
  if (server === (path !== undefined)) throw new UsageError("Give one description file, or --server.");
  const frame = await Frame.open({ modules: builtInModules() });
  try {
    const { items } = path === undefined ? { items: [] } : await frame.catalogue.add(readUserFile(path), path);
    if (!server && items.length !== 1)
      throw new UsageError(`${path!} holds ${items.length} description files. Give one.`);
    const { filename, bytes } = await (server
      ? communicationPackage(frame.registry.fdiProfiles)
      : devicePackage(frame.environment, items[0]!.id));
    writeResult(out ?? filename, bytes);
    console.log(out ?? filename);
  } finally {
    await frame.close();
  }
}
