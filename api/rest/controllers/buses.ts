import { Body, Get, Path, Post, Put, Query, Response, Route, SuccessResponse, Tags } from "@tsoa/runtime";
import type { Job } from "../../../frame/jobs";
import { limitOf, positionOf } from "../../../frame/page";
import type { ScanRequest } from "../../../frame/scans";
import type {
  BusStatus,
  GlobalControl,
  Mode,
  SetAddressRequest,
  SetAddressResponse,
} from "../../../schemas/communication";
import type { ScanResult } from "../../../schemas/identification";
import type { Telegrams, Traffic } from "../../../schemas/traffic";
import { FrameController } from "../controller";

export interface MasterMode {
  mode: Mode;
}

@Route("v1/projects/{project}/nodes/{node}")
@Tags("Buses")
export class BusesController extends FrameController {
  /** Finds and identifies the stations of a bus, and matches them to DTMs and device types. It changes no device. */
  @Post("scans")
  @SuccessResponse(202, "The job is running")
  @Response<Job<ScanResult>>(200, "The job has ended within the time of `Prefer: wait`")
  startScan(@Path() project: string, @Path() node: string, @Body() body?: ScanRequest): Promise<Job<ScanResult>> {
    return this.started(this.frame.scans.start(this.frame.projects.get(project), node, body ?? {}));
  }

  /** The state of the line, its other masters, and its counters. This does not open the port. */
  @Get("status")
  getBusStatus(@Path() project: string, @Path() node: string): Promise<BusStatus> {
    return this.node(project, node).offline("status", (dtm) => dtm.status());
  }

  /**
   * With `access: listen`: the rate, the masters, and each station's bytes, cycle time, retries and drop-outs, as heard.
   * @param records Also the DPV1 records that masters have read and written.
   */
  @Get("traffic")
  getTraffic(@Path() project: string, @Path() node: string, @Query() records = false): Promise<Traffic> {
    return this.node(project, node).online("traffic", (dtm) => dtm.traffic(records));
  }

  /**
   * The line's latest telegrams, decoded, at any `access`. The last 4096 are kept. This does not open the port.
   * @param service Only these, separated by commas, such as `Slave_Diag,Set_Prm`.
   * @param cursor With it, those that have come since. Without it, the latest.
   */
  @Get("telegrams")
  listTelegrams(
    @Path() project: string,
    @Path() node: string,
    @Query() station?: number,
    @Query() service?: string,
    @Query() limit?: number,
    @Query() cursor?: string,
  ): Promise<Telegrams> {
    const query = { station, services: service?.split(","), limit: limitOf({ limit }), after: positionOf({ cursor }) };
    return this.node(project, node).offline("telegrams", (dtm) => dtm.telegrams(query));
  }

  /** The mode of a class 1 master. */
  @Get("mode")
  async getMode(@Path() project: string, @Path() node: string): Promise<MasterMode> {
    return { mode: await this.node(project, node).offline("mode", (dtm) => dtm.mode()) };
  }

  /**
   * `clear` starts the active slaves and reads their inputs, with outputs held safe. `operate` also sends outputs.
   * `stop` clears the outputs and releases the slaves. Each slave's `io` tells how its start-up went.
   */
  @Put("mode")
  async setMode(@Path() project: string, @Path() node: string, @Body() body: MasterMode): Promise<MasterMode> {
    return { mode: await this.node(project, node).setMode(body.mode) };
  }

  /** Sends Sync, Freeze or their opposites to the slaves of a running class 1 master. */
  @Post("global-control")
  async sendGlobalControl(@Path() project: string, @Path() node: string, @Body() body: GlobalControl): Promise<void> {
    await this.node(project, node).online("globalControl", (dtm) => dtm.globalControl(body));
  }

  /** Gives a device a new address (Set_Slave_Add), and checks that it answers there. A device's own node follows it. */
  @Post("set-address")
  setAddress(
    @Path() project: string,
    @Path() node: string,
    @Body() body: SetAddressRequest,
  ): Promise<SetAddressResponse> {
    return this.node(project, node).setAddress(body);
  }
}
