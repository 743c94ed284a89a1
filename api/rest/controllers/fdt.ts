import type { Readable } from "node:stream";
import { Body, Path, Post, Produces, Query, Response, Route, SuccessResponse, Tags } from "@tsoa/runtime";
import type { Job } from "../../../frame/jobs";
import { drafterOf, draftFromDevice, type Draft, type DraftRequest } from "../../../frame/migration/drafts";
import { FrameController } from "../controller";

@Route("v1")
@Tags("Migration")
export class FdtController extends FrameController {
  // openapi/write.ts gives each service an operation of its own.
  @Post("projects/{project}/nodes/{node}/fdt/{service}")
  @Produces("application/xml")
  async callService(
    @Path() project: string,
    @Path() node: string,
    @Path() service: string,
    @Query() channel?: string,
  ): Promise<Readable> {
    const document = await this.frame.fdt.call(this.node(project, node), service, this.uploaded(), channel);
    return this.content(Buffer.from(document), "application/xml; charset=utf-8");
  }

  /** The first form of a device definition, from an FDT item list or parameter document, sent as the raw body. It stores nothing. */
  @Post("definition-drafts")
  async draftFromDocument(): Promise<Draft> {
    return { definition: await drafterOf(this.frame.registry).fromDocument(this.uploaded()) };
  }

  /** The first form of a device definition, from reading every record of the device. It writes nothing. */
  @Post("projects/{project}/nodes/{node}/definition-draft")
  @SuccessResponse(202, "The job is running")
  @Response<Job<Draft>>(200, "The job has ended within the time of `Prefer: wait`")
  draftFromDevice(@Path() project: string, @Path() node: string, @Body() body?: DraftRequest): Promise<Job<Draft>> {
    return this.started(draftFromDevice(this.frame.registry, this.frame.jobs, this.node(project, node), body ?? {}));
  }
}
