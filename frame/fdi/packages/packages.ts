import { asBuffer } from "../../../src/base/bytes";
import { FieldframeError } from "../../../src/base/errors";
import type { NamedFile } from "../../catalogue/archive";
import type { DeviceTypeSummary, FdiPackage, FdiProfile, Identification, PackageMatch } from "../../sdk";
import { stored, type Store } from "../../store/open";
import { matchPackages } from "./matching";

export interface ParsedPackage {
  content: FdiPackage;
  bytes: Uint8Array;
}

/** The FDI packages of the catalogue. Each is kept as the file that came. */
export class Packages {
  private readonly byId = new Map<string, FdiPackage>();

  constructor(
    private readonly store: Store,
    private readonly modelOf: (deviceType: string) => string | undefined,
  ) {}

  async load(): Promise<void> {
    for (const { content } of await this.store.selectFrom("packages").select("content").orderBy("id").execute()) {
      this.remember(JSON.parse(content) as FdiPackage);
    }
  }

  get all(): FdiPackage[] {
    return [...this.byId.values()];
  }

  has(id: string): boolean {
    return this.byId.has(id);
  }

  get(id: string): FdiPackage {
    const found = this.byId.get(id);
    if (found) return found;
    throw new FieldframeError("package.notFound", `There is no package "${id}". Add its file to the catalogue.`);
  }

  /** Within the transaction that stores its description files. `remember` follows. */
  async insert(transaction: Store, { content, bytes }: ParsedPackage): Promise<void> {
    const row = { id: content.id, content: JSON.stringify(content), source: asBuffer(bytes) };
    await transaction
      .insertInto("packages")
      .values(row)
      .onConflict((conflict) => conflict.doNothing())
      .execute();
  }

  remember(content: FdiPackage): void {
    this.byId.set(content.id, content);
  }

  async source(id: string): Promise<NamedFile> {
    const { filename } = this.get(id);
    const { source } = await this.store
      .selectFrom("packages")
      .select("source")
      .where("id", "=", id)
      .executeTakeFirstOrThrow();
    return { filename, bytes: source };
  }

  /** Its description files stay. */
  async remove(id: string): Promise<void> {
    await stored(this.store.deleteFrom("packages").where("id", "=", this.get(id).id).execute());
    this.byId.delete(id);
  }

  match(profile: FdiProfile, station: Identification, types: readonly DeviceTypeSummary[]): PackageMatch[] {
    return matchPackages(this.all, profile.stationKey(station, types), this.modelOf);
  }
}
