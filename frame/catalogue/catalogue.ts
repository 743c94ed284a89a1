import { createHash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { asBuffer } from "../../src/base/bytes";
import { about, FieldframeError } from "../../src/base/errors";
import { decodeText } from "../../src/base/text";
import type { Events } from "../events";
import { limitOf, type Page, type PageRequest } from "../page";
import type { Registry } from "../registry";
import type { Bmcp, Configuration, Conversion, Description, DescriptionReader } from "../sdk";
import type { DeviceType, DeviceTypeDetails, DeviceTypeSummary, TypeInformation } from "../sdk";
import { stored, type Store } from "../store/open";
import { isZip, unzip, type NamedFile } from "./archive";

export interface CatalogueEntry {
  id: string;
  format: string;
  filename: string;
  summary: DeviceTypeSummary;
}

export interface Upload {
  items: DeviceType[];
  /** The files in a zip that are no descriptions. */
  skipped: string[];
  /** How many of the items are new. */
  added: number;
}

interface ParsedFile extends CatalogueEntry {
  bytes: Uint8Array;
  details: DeviceTypeDetails;
}

const CACHED_MODELS = 64;
const DEFAULT_PAGE = 100;

/** The device types. Each is kept as the file that came, and parsed when it is needed. */
export class Catalogue {
  private readonly byId = new Map<string, CatalogueEntry>();
  /** The most recently used is last. */
  private readonly models = new Map<string, Description>();

  constructor(
    private readonly store: Store,
    private readonly registry: Registry,
    private readonly events: Events,
    private readonly folder: string | undefined,
  ) {}

  async load(): Promise<void> {
    for (const row of await this.store
      .selectFrom("device_types")
      .select(["id", "format", "filename", "summary"])
      .execute()) {
      this.byId.set(row.id, { ...row, summary: JSON.parse(row.summary) as DeviceTypeSummary });
    }
  }

  get entries(): CatalogueEntry[] {
    return [...this.byId.values()];
  }

  entry(id: string): CatalogueEntry {
    const entry = this.byId.get(id);
    if (entry) return entry;
    throw new FieldframeError("deviceType.notFound", `There is no device type "${id}". Add its file to the catalogue.`);
  }

  /** One file or a zip of them: all of it is stored, or nothing. */
  async add(bytes: Uint8Array, filename: string | undefined): Promise<Upload> {
    const parsed = new Map<string, ParsedFile>();
    const skipped: string[] = [];
    for await (const file of isZip(bytes) ? unzip(bytes) : [{ filename: filename ?? "", bytes }]) {
      const found = this.parse(file);
      if (!found) skipped.push(file.filename);
      else if (!parsed.has(found.id)) parsed.set(found.id, found);
    }
    if (parsed.size === 0) throw this.unrecognised(bytes, filename);
    const fresh = [...parsed.values()].filter(({ id }) => !this.byId.has(id));
    if (fresh.length > 0) await stored(this.store.transaction().execute((transaction) => insert(transaction, fresh)));
    for (const { bytes, details, ...entry } of fresh) {
      this.byId.set(entry.id, entry);
      this.events.publish("deviceType.added", { deviceType: entry.id });
    }
    // A file that was there already keeps the name under which it first came.
    const items = [...parsed.values()].map(({ id, details }) => ({ ...heading(this.entry(id)), ...details }));
    return { items, skipped, added: fresh.length };
  }

  async list(query: PageRequest & { identNumber?: number }): Promise<Page<DeviceType>> {
    const { cursor = "", identNumber } = query;
    const ids = this.entries
      .filter(({ id, summary }) => id > cursor && (identNumber === undefined || summary.identNumber === identNumber))
      .map(({ id }) => id)
      .sort();
    const taken = ids.slice(0, limitOf({ limit: query.limit ?? DEFAULT_PAGE }));
    const items: DeviceType[] = [];
    for (const id of taken) items.push(await this.get(id, false));
    return { items, next: taken.length < ids.length ? taken.at(-1)! : null };
  }

  async get(id: string, full = true, language?: string): Promise<DeviceType> {
    const entry = this.entry(id);
    const reader = this.readerOf(entry);
    const details = reader?.describe((await this.description(id)).model, full, language);
    return { ...heading(entry), ...(details ?? { modules: [], warnings: [noReader(entry).message] }) };
  }

  async source(id: string): Promise<NamedFile> {
    const { filename } = this.entry(id);
    const row = await this.store
      .selectFrom("device_types")
      .select("source")
      .where("id", "=", id)
      .executeTakeFirstOrThrow();
    return { filename, bytes: row.source };
  }

  async description(id: string, conversion?: Conversion): Promise<Description> {
    const entry = this.entry(id);
    const reader = this.readerOf(entry);
    if (!reader) throw noReader(entry);
    const key = keyOf(id, conversion);
    const description = this.models.get(key) ?? {
      id,
      format: entry.format,
      model: reader.parse(await this.converted(id, conversion)),
    };
    this.models.delete(key);
    this.models.set(key, description);
    if (this.models.size > CACHED_MODELS) this.models.delete(this.models.keys().next().value!);
    return description;
  }

  async buildBmcp(id: string, configuration: Configuration): Promise<Bmcp> {
    const description = await this.description(id);
    const bmcp = this.registry.definitions
      .find(
        (definition) => "buildBmcp" in definition && definition.info.descriptionFormats.includes(description.format),
      )
      ?.buildBmcp?.(description, configuration);
    if (!bmcp) throw new FieldframeError("dtm.unsupported", `No installed DTM builds a BMCP for "${id}".`);
    return bmcp;
  }

  /** The file of this device type or of its variant in another language, as text and on disk. */
  async typeInformation(id: string, language: string | undefined, conversion?: Conversion): Promise<TypeInformation> {
    const own = this.entry(id);
    const wanted = language?.toLowerCase().split(/[-_]/)[0];
    const { variantKey } = own.summary;
    const variants = [own, ...this.entries.filter(({ summary }) => variantKey && summary.variantKey === variantKey)];
    const chosen = variants.find(({ summary }) => wanted && summary.language === wanted) ?? own;
    const file = this.onDisk(
      keyOf(chosen.id, conversion),
      chosen.filename,
      await this.converted(chosen.id, conversion),
    );
    return { deviceType: chosen.id, language: chosen.summary.language, ...file };
  }

  generatedFile(filename: string, text: string): TypeInformation {
    const bytes = Buffer.from(text, "latin1");
    return this.onDisk(`generated-${hashOf(bytes)}`, filename, bytes);
  }

  async remove(id: string): Promise<void> {
    this.entry(id);
    const user = await this.store
      .selectFrom("nodes")
      .select(["project", "id"])
      .where("device_type", "=", id)
      .executeTakeFirst();
    if (user) {
      throw new FieldframeError(
        "deviceType.inUse",
        `The node "${user.id}" in project "${user.project}" uses this type.`,
      );
    }
    await stored(this.store.deleteFrom("device_types").where("id", "=", id).execute());
    this.byId.delete(id);
    this.models.delete(id);
    this.events.publish("deviceType.removed", { deviceType: id });
  }

  private async converted(id: string, conversion: Conversion | undefined): Promise<Uint8Array> {
    const { bytes } = await this.source(id);
    return conversion?.apply(bytes) ?? bytes;
  }

  private onDisk(key: string, filename: string, bytes: Uint8Array): TypeInformation {
    if (this.folder === undefined) throw new FieldframeError("store.unavailable", "This frame has no data folder.");
    const safe = (name: string): string => name.replace(/[^\w.-]|^\./g, "_");
    const folder = resolve(this.folder, "descriptions", safe(key));
    const path = join(folder, safe(filename));
    mkdirSync(folder, { recursive: true });
    writeFileSync(path, bytes);
    return { deviceTypeInformation: decodeText(bytes), deviceTypeInformationPath: path };
  }

  private parse({ filename: path, bytes }: NamedFile): ParsedFile | undefined {
    const reader = this.registry.readers.find((candidate) => candidate.recognises(bytes));
    if (!reader) return undefined;
    try {
      const { format } = reader;
      const model = reader.parse(bytes);
      const name = path.split(/[\\/]/).at(-1)!.slice(-120);
      // A copy, since a text that was cut out of the file would keep all of the file in memory.
      const summary = structuredClone(reader.summarise(model, name));
      const id = [format, summary.identNumber?.toString(16).padStart(4, "0"), hashOf(bytes)].filter(Boolean).join("-");
      const entry = { id, format, filename: name || `${id}.${format}`, summary };
      return { ...entry, bytes, details: reader.describe(model, false) };
    } catch (error) {
      throw path === "" ? error : about(path, error);
    }
  }

  private readerOf({ format }: CatalogueEntry): DescriptionReader | undefined {
    return this.registry.readers.find((reader) => reader.format === format);
  }

  private unrecognised(bytes: Uint8Array, filename = "The file"): FieldframeError {
    const what = bytes.length === 0 ? "is empty" : `${isZip(bytes) ? "holds" : "is"} no device description`;
    const known = this.registry.readers.map(({ expects }) => expects).join("; ");
    return new FieldframeError("file.unrecognised", `${filename} ${what}. Expected ${known}; or a zip of such files.`);
  }
}

function hashOf(bytes: Uint8Array): string {
  return createHash("sha256").update(bytes).digest("hex").slice(0, 12);
}

function keyOf(id: string, conversion: Conversion | undefined): string {
  return conversion ? `${id}-${conversion.key}` : id;
}

function heading({ id, format, filename, summary }: CatalogueEntry): Omit<DeviceType, "modules" | "warnings"> {
  return { id, format, filename, ...summary };
}

function noReader({ format }: CatalogueEntry): FieldframeError {
  return new FieldframeError("dtm.missing", `The DTM module that reads ${format} files is not installed.`);
}

async function insert(transaction: Store, files: ParsedFile[]): Promise<void> {
  for (const { id, format, filename, summary, bytes } of files) {
    const row = { id, format, filename, summary: JSON.stringify(summary), source: asBuffer(bytes) };
    await transaction
      .insertInto("device_types")
      .values(row)
      .onConflict((conflict) => conflict.doNothing())
      .execute();
  }
}
