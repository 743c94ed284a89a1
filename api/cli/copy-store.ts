import { copyStore } from "../../frame/store/copy";
import { dataFolder } from "./data-folder";
import { type OutputOptions, print, table } from "./output";

export interface CopyOptions extends OutputOptions {
  data?: string;
  database: string;
}

export async function copy(options: CopyOptions): Promise<void> {
  const items = await copyStore(dataFolder(options), options.database);
  const rows = items.map(({ table: name, rows: count }) => [name, count]);
  print(
    options,
    { items },
    () =>
      `${table([["Table", "Rows"], ...rows])}\nEvery row was read back, and is the same. Tokens stay in the data folder.`,
  );
}
