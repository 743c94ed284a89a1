import { createHash } from "node:crypto";
import { about } from "../../src/base/errors";
import type { ParsedPackage } from "../fdi/packages/packages";
import { isPackage, readPackage } from "../fdi/packages/read";
import type { DescriptionReader, DeviceTypeDetails, DeviceTypeSummary } from "../sdk";
import { isZip, Unpacker, type NamedFile } from "./archive";

export interface CatalogueEntry {
  id: string;
  format: string;
  filename: string;
  summary: DeviceTypeSummary;
}

export interface ParsedFile extends CatalogueEntry {
  bytes: Uint8Array;
  details: DeviceTypeDetails;
}

export function hashOf(bytes: Uint8Array): string {
  return createHash("sha256").update(bytes).digest("hex").slice(0, 12);
}

function baseName(path: string): string {
  return path.split(/[\\/]/).at(-1)!.slice(-120);
}

/** What one upload holds: a description file, an FDI package, or a zip of either. It stores nothing. */
export class Intake {
  readonly files = new Map<string, ParsedFile>();
  readonly packages = new Map<string, ParsedPackage>();
  readonly skipped: string[] = [];
  private readonly unpacker = new Unpacker();

  constructor(private readonly readers: readonly DescriptionReader[]) {}

  async take(file: NamedFile, inZip = false): Promise<void> {
    const { filename, bytes } = file;
    const named = isPackage(filename);
    if (!named && (inZip || !isZip(bytes))) {
      if (this.describe(file) === undefined) this.skipped.push(filename);
      return;
    }
    let inner: NamedFile[];
    try {
      inner = await this.unpacker.unzip(bytes);
      if (isPackage(filename, inner)) {
        const content = readPackage(inner, (attached) => this.describe(attached));
        const id = `fdix-${hashOf(bytes)}`;
        this.packages.set(id, { content: { id, filename: baseName(filename) || `${id}.fdix`, ...content }, bytes });
        return;
      }
    } catch (error) {
      throw filename === "" ? error : about(filename, error);
    }
    for (const each of inner) await this.take(each, true);
  }

  /** Gives its id. */
  private describe({ filename: path, bytes }: NamedFile): string | undefined {
    const reader = this.readers.find((candidate) => candidate.recognises(bytes));
    if (!reader) return undefined;
    try {
      const { format } = reader;
      const model = reader.parse(bytes);
      const name = baseName(path);
      // A copy, since a text that was cut out of the file would keep all of the file in memory.
      const summary = structuredClone(reader.summarise(model, name));
      const id = [format, summary.identNumber?.toString(16).padStart(4, "0"), hashOf(bytes)].filter(Boolean).join("-");
      const entry = { id, format, filename: name || `${id}.${format}`, summary };
      if (!this.files.has(id)) this.files.set(id, { ...entry, bytes, details: reader.describe(model, false) });
      return id;
    } catch (error) {
      throw path === "" ? error : about(path, error);
    }
  }
}
