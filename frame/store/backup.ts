import { randomUUID } from "node:crypto";
import { open, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Readable } from "node:stream";
import { FieldframeError, messageOf } from "../../src/base/errors";
import type { HeldStore } from "./held";

/** The store as it is now, as a file that has no name left, so that nothing stays behind. */
export async function storeBackup(held: HeldStore, folder = tmpdir()): Promise<{ size: number; content: Readable }> {
  const path = join(folder, `backup-${randomUUID()}.tmp`);
  try {
    await held.backUp(path);
    const file = await open(path);
    return { size: (await file.stat()).size, content: file.createReadStream() };
  } catch (error) {
    if (error instanceof FieldframeError) throw error;
    throw new FieldframeError(
      "store.unavailable",
      `The backup needs room for a copy in ${folder}: ${messageOf(error)}.`,
    );
  } finally {
    await Promise.all(["", "-journal", "-wal"].map((suffix) => rm(path + suffix, { force: true })));
  }
}
