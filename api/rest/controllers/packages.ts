import type { Readable } from "node:stream";
import { Delete, Get, Path, Produces, Query, Route, Tags } from "@tsoa/runtime";
import { communicationPackage, devicePackage } from "../../../frame/fdi/packages/write";
import { paginate, type Page } from "../../../frame/page";
import type { FdiPackage } from "../../../schemas/fdi/packages";
import { schemaFile, schemaNames, type SchemaInfo } from "../../../schemas/files";
import { FrameController } from "../controller";

@Route("v1")
@Tags("FDI")
export class PackagesController extends FrameController {
  /** The FDI packages that were added to the catalogue. */
  @Get("packages")
  listPackages(@Query() limit?: number, @Query() cursor?: string): Page<FdiPackage> {
    return paginate(this.frame.catalogue.packages.all, { limit, cursor });
  }

  /** One FDI package, as its catalog has it. */
  @Get("packages/{id}")
  getPackage(@Path() id: string): FdiPackage {
    return this.frame.catalogue.packages.get(id);
  }

  /** Removes a package. Its description files stay in the catalogue. */
  @Delete("packages/{id}")
  async deletePackage(@Path() id: string): Promise<void> {
    await this.frame.catalogue.packages.remove(id);
  }

  /** The package, byte for byte as it came. */
  @Get("packages/{id}/source")
  @Produces("application/octet-stream")
  async getPackageSource(@Path() id: string): Promise<Readable> {
    return this.file(await this.frame.catalogue.packages.source(id));
  }

  /** Writes an unsigned FDI device package for this device type. Its EDD is source text. */
  @Get("device-types/{id}/package")
  @Produces("application/octet-stream")
  async getDevicePackage(@Path() id: string): Promise<Readable> {
    return this.file(await devicePackage(this.frame.environment, id));
  }

  /** Writes the unsigned FDI communication package of this server. Its EDD is source text. */
  @Get("communication-package")
  @Produces("application/octet-stream")
  async getCommunicationPackage(): Promise<Readable> {
    return this.file(await communicationPackage(this.frame.registry.fdiProfiles));
  }

  /** The schemas of the documents that the service takes and gives. */
  @Get("schemas")
  listSchemas(): Page<SchemaInfo> {
    return { items: schemaNames().map((name) => ({ name, path: `/v1/schemas/${name}` })), next: null };
  }

  /** One schema, by its file name. */
  @Get("schemas/{name}")
  @Produces("application/xml")
  getSchema(@Path() name: string): Readable {
    return this.file(
      { filename: name, bytes: schemaFile(name) },
      name.endsWith(".json") ? "application/schema+json" : "application/xml",
    );
  }
}
