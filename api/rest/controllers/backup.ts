import { Body, Delete, Get, Path, Post, Query, Response, Route, SuccessResponse, Tags } from "@tsoa/runtime";
import type { Job } from "../../../frame/jobs";
import type { Page } from "../../../frame/page";
import type {
  CompareRequest,
  DownloadRequest,
  ReplaceRequest,
  TransferResult,
  UploadRequest,
} from "../../../schemas/transfers";
import type { Snapshot, SnapshotComparison, SnapshotInfo } from "../../../schemas/transfers";
import { FrameController } from "../controller";

@Route("v1/projects/{project}/nodes/{node}")
@Tags("Backup")
export class BackupController extends FrameController {
  /** Reads this device, and all below this node, into a snapshot each. That also becomes the offline data set. */
  @Post("upload")
  @SuccessResponse(202, "The job is running")
  @Response<Job<TransferResult>>(200, "The job has ended within the time of `Prefer: wait`")
  upload(@Path() project: string, @Path() node: string, @Body() body?: UploadRequest): Promise<Job<TransferResult>> {
    return this.started(this.frame.transfers.upload(this.node(project, node), body ?? {}));
  }

  /** Lists where the configuration of this device, and of all below this node, differs from what is stored. */
  @Post("compare")
  @SuccessResponse(202, "The job is running")
  @Response<Job<TransferResult>>(200, "The job has ended within the time of `Prefer: wait`")
  compare(@Path() project: string, @Path() node: string, @Body() body?: CompareRequest): Promise<Job<TransferResult>> {
    return this.started(this.frame.transfers.compare(this.node(project, node), body ?? {}));
  }

  /** Checks each device's type, writes the configuration that differs, and reads it back. With `snapshot`, it restores that. */
  @Post("download")
  @SuccessResponse(202, "The job is running")
  @Response<Job<TransferResult>>(200, "The job has ended within the time of `Prefer: wait`")
  download(
    @Path() project: string,
    @Path() node: string,
    @Body() body?: DownloadRequest,
  ): Promise<Job<TransferResult>> {
    return this.started(this.frame.transfers.download(this.node(project, node), body ?? {}));
  }

  /** Downloads the node's last snapshot to the new device at address 126, verifies it, and only then gives it the node's address. */
  @Post("replace")
  @SuccessResponse(202, "The job is running")
  @Response<Job<TransferResult>>(200, "The job has ended within the time of `Prefer: wait`")
  replace(@Path() project: string, @Path() node: string, @Body() body?: ReplaceRequest): Promise<Job<TransferResult>> {
    return this.started(this.frame.transfers.replace(this.node(project, node), body ?? {}));
  }

  /** The snapshots of this node, the newest first. */
  @Get("snapshots")
  listSnapshots(
    @Path() project: string,
    @Path() node: string,
    @Query() limit?: number,
    @Query() cursor?: string,
  ): Promise<Page<SnapshotInfo>> {
    return this.frame.snapshots.list(this.node(project, node), { limit, cursor });
  }

  /**
   * One snapshot, with its values.
   * @isInt snapshot
   */
  @Get("snapshots/{snapshot}")
  getSnapshot(@Path() project: string, @Path() node: string, @Path() snapshot: number): Promise<Snapshot> {
    return this.frame.snapshots.get(this.node(project, node), snapshot);
  }

  /**
   * Where the configuration differs between two snapshots. This needs no bus.
   * @isInt snapshot
   * @isInt other
   */
  @Get("snapshots/{snapshot}/compare/{other}")
  compareSnapshots(
    @Path() project: string,
    @Path() node: string,
    @Path() snapshot: number,
    @Path() other: number,
  ): Promise<SnapshotComparison> {
    return this.frame.snapshots.compare(this.node(project, node), snapshot, other);
  }

  /**
   * Deletes a snapshot. None is ever deleted unasked, except with its node.
   * @isInt snapshot
   */
  @Delete("snapshots/{snapshot}")
  deleteSnapshot(@Path() project: string, @Path() node: string, @Path() snapshot: number): Promise<void> {
    return this.frame.snapshots.remove(this.node(project, node), snapshot);
  }
}
