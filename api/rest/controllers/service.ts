import type { Readable } from "node:stream";
import { Delete, Get, Path, Produces, Query, Response, Route, Tags } from "@tsoa/runtime";
import type { AuditEntry, AuditKind } from "../../../frame/audit";
import type { Job } from "../../../frame/jobs";
import { paginate, type Page } from "../../../frame/page";
import type { Adapter, DtmInfo } from "../../../schemas/dtm";
import type { EdgeInfo } from "../../../schemas/edge";
import { VERSION } from "../../../src/base/package";
import { FrameController } from "../controller";
import { streamEvents } from "../event-stream";
import type { Metrics } from "../metrics";
import type { Problem } from "../problem";

export interface Health {
  status: "ok";
  version: string;
}

@Route()
@Tags("Service")
@Response<Problem>("default", "Every route answers a failure with a problem document")
export class ServiceController extends FrameController {
  /** Answers for as long as the service runs. It says nothing of any bus. */
  @Get("health")
  getHealth(): Health {
    return { status: "ok", version: VERSION };
  }

  /** Prometheus metrics of the API, each bus and the process. This sends nothing on any bus. */
  @Get("metrics")
  @Produces("text/plain")
  async getMetrics(): Promise<Readable> {
    const text = await (this.request.app.locals.metrics as Metrics).text();
    return this.content(Buffer.from(text), "text/plain; version=0.0.4; charset=utf-8");
  }

  /** A consistent copy of the SQLite store, taken while the service runs. To restore it, put it into the data folder. */
  @Get("v1/store/backup")
  @Produces("application/octet-stream")
  async backUpStore(): Promise<Readable> {
    const { size, content } = await this.frame.backUp();
    this.request.res!.attachment("fieldframe.sqlite").once("close", () => content.destroy());
    this.setHeader("Content-Length", String(size));
    return content;
  }

  /** The edges that have been heard over NATS, with their ports. */
  @Get("v1/edges")
  listEdges(@Query() limit?: number, @Query() cursor?: string): Page<EdgeInfo> {
    return paginate(this.frame.edges.list(), { limit, cursor });
  }

  /** The installed DTMs, with their protocols and services. */
  @Get("v1/dtms")
  listDtms(@Query() limit?: number, @Query() cursor?: string): Page<DtmInfo> {
    return paginate(
      this.frame.registry.definitions.map(({ info }) => info),
      { limit, cursor },
    );
  }

  /** The serial ports and network interfaces of this machine. */
  @Get("v1/adapters")
  async listAdapters(@Query() limit?: number, @Query() cursor?: string): Promise<Page<Adapter>> {
    return paginate(await this.frame.registry.adapters(), { limit, cursor });
  }

  /** A job, with its progress and its provisional or final result. */
  @Get("v1/jobs/{id}")
  async getJob(@Path() id: string): Promise<Job> {
    return this.awaited(await this.frame.jobs.get(id));
  }

  /** Cancels a job, and answers once it has ended. One that has ended before stays as it is. */
  @Delete("v1/jobs/{id}")
  cancelJob(@Path() id: string): Promise<Job> {
    return this.frame.jobs.cancel(id);
  }

  /**
   * Server-sent events: nodes, jobs, modes, station states, channel values, diagnoses, health and alarms.
   * They start now, or behind the one that `Last-Event-ID` names.
   * @param type Only these types, separated by commas. `job` stands for all that start with `job.`.
   */
  @Get("v1/events")
  @Produces("text/event-stream")
  streamEvents(@Query() project?: string, @Query() node?: string, @Query() type?: string): string {
    streamEvents(this.frame, this.request, this.request.res!, { project, node, types: type?.split(",") });
    return "";
  }

  /**
   * Every request that may have changed a device, stored before it was sent. The oldest comes first.
   * @param kind `frame` gives the changes to projects, the catalogue and the tokens in their place.
   * @param node The bus node.
   */
  @Get("v1/audit")
  listAudit(
    @Query() kind?: AuditKind,
    @Query() project?: string,
    @Query() node?: string,
    @Query() newestFirst?: boolean,
    @Query() limit?: number,
    @Query() cursor?: string,
  ): Promise<Page<AuditEntry>> {
    return this.frame.audit.list({ kind, project, node, newestFirst, limit, cursor });
  }
}
