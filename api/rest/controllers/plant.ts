import { Body, Get, Path, Post, Query, Response, Route, SuccessResponse, Tags } from "@tsoa/runtime";
import type { HealthChange, NodeHealth } from "../../../frame/health";
import type { Job } from "../../../frame/jobs";
import type { Page } from "../../../frame/page";
import type { Inventory, InventoryRequest } from "../../../frame/scans";
import type { TransferResult, UploadRequest } from "../../../schemas/transfers";
import { FrameController } from "../controller";

@Route("v1/projects/{project}")
@Tags("Plant")
export class PlantController extends FrameController {
  /** Scans all buses of the project at once. One that fails does not hold the others up. */
  @Post("scans")
  @SuccessResponse(202, "The job is running")
  @Response<Job<Inventory>>(200, "The job has ended within the time of `Prefer: wait`")
  startInventory(@Path() project: string, @Body() body?: InventoryRequest): Promise<Job<Inventory>> {
    return this.started(this.frame.scans.inventory(this.frame.projects.get(project), body ?? {}));
  }

  /** Reads every device of the project into a snapshot, on all buses at once. */
  @Post("upload")
  @SuccessResponse(202, "The job is running")
  @Response<Job<TransferResult>>(200, "The job has ended within the time of `Prefer: wait`")
  uploadProject(@Path() project: string, @Body() body?: UploadRequest): Promise<Job<TransferResult>> {
    return this.started(
      this.frame.transfers.uploadProject(this.frame.projects.get(project), this.conditions, body ?? {}),
    );
  }

  /** The NE 107 status of each device, as the health watch last found it. Empty unless `serve` has `--watch`. */
  @Get("health")
  listHealth(@Path() project: string, @Query() limit?: number, @Query() cursor?: string): Page<NodeHealth> {
    return this.frame.health.list(this.frame.projects.get(project), { limit, cursor });
  }

  /** The changes that the health watch has found, the newest first. */
  @Get("health/history")
  listHealthChanges(
    @Path() project: string,
    @Query() node?: string,
    @Query() limit?: number,
    @Query() cursor?: string,
  ): Promise<Page<HealthChange>> {
    return this.frame.health.history(this.frame.projects.get(project), node, { limit, cursor });
  }
}
