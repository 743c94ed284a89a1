import { Delete, Get, Path, Produces, Query, Response, Route, Tags } from "@tsoa/runtime";
import type { AuditEntry } from "../../../frame/audit";
import type { Job } from "../../../frame/jobs";
import { paginate, type Page } from "../../../frame/page";
import type { Adapter, DtmInfo } from "../../../schemas/dtm";
import { VERSION } from "../../../src/base/package";
import { FrameController } from "../controller";
import { streamEvents } from "../event-stream";
import { tokenOf } from "../guard";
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
   * Server-sent events from now on: nodes, jobs, modes, station states, channel values, diagnoses and alarms.
   * @param type Only these types, separated by commas. `job` stands for all that start with `job.`.
   */
  @Get("v1/events")
  @Produces("text/event-stream")
  streamEvents(@Query() project?: string, @Query() node?: string, @Query() type?: string): string {
    const types = type?.split(",");
    streamEvents(
      this.frame.events,
      this.request.res!,
      (event) => {
        const ofType = types?.some((wanted) => event.type === wanted || event.type.startsWith(`${wanted}.`)) ?? true;
        return ofType && (project ?? event.project) === event.project && (node ?? event.node) === event.node;
      },
      () => this.frame.tokens.authenticate(tokenOf(this.request)),
    );
    return "";
  }

  /**
   * Every request that may have changed a device, stored before it was sent. The oldest comes first.
   * @param node The bus node.
   */
  @Get("v1/audit")
  listAudit(
    @Query() project?: string,
    @Query() node?: string,
    @Query() newestFirst?: boolean,
    @Query() limit?: number,
    @Query() cursor?: string,
  ): Promise<Page<AuditEntry>> {
    return this.frame.audit.list({ project, node, newestFirst, limit, cursor });
  }
}
