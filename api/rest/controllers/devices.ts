import { Body, Get, Path, Post, Put, Query, Route, Tags } from "@tsoa/runtime";
import type { Page } from "../../../frame/page";
import type { ResetMode } from "../../../schemas/communication";
import type { Diagnosis } from "../../../schemas/diagnosis";
import type { Identification } from "../../../schemas/identification";
import type { DevicePort, PluggedModule } from "../../../schemas/profinet";
import { fromHex, toHex } from "../../../src/base/bytes";
import { FrameController } from "../controller";

export interface RecordData {
  /** Hex. */
  data: string;
}

export interface SignalRequest {
  /** On a bus node: the device's name or MAC address. */
  address?: string;
}

export interface ResetRequest extends SignalRequest {
  mode: ResetMode;
  force?: boolean;
}

@Route("v1/projects/{project}/nodes/{node}")
@Tags("Devices")
export class DevicesController extends FrameController {
  /**
   * Reads a record from the device.
   * @isInt slot
   * @isInt index
   * @param api The application process; 0 if left out.
   * @param subslot On PROFINET; 1 if left out. On HSE, the subindex.
   */
  @Get("records/{slot}/{index}")
  async readRecord(
    @Path() project: string,
    @Path() node: string,
    @Path() slot: number,
    @Path() index: number,
    @Query() api?: number,
    @Query() subslot?: number,
  ): Promise<RecordData> {
    return {
      data: await this.node(project, node).online("readRecord", (dtm) => dtm.readRecord({ slot, index, subslot, api })),
    };
  }

  /**
   * Writes a record to the device, once. The bus needs `access: "write"`, except for the I&M call.
   * @isInt slot
   * @isInt index
   * @param api The application process; 0 if left out.
   * @param subslot On PROFINET; 1 if left out. On HSE, the subindex.
   */
  @Put("records/{slot}/{index}")
  async writeRecord(
    @Path() project: string,
    @Path() node: string,
    @Path() slot: number,
    @Path() index: number,
    @Body() body: RecordData,
    @Query() api?: number,
    @Query() subslot?: number,
  ): Promise<RecordData> {
    const handle = this.node(project, node);
    const data = toHex(fromHex(body.data));
    await handle.online("writeRecord", (dtm) => dtm.writeRecord({ slot, index, subslot, api }, data));
    return { data };
  }

  /** What the device says of itself: its I&M, else its PA physical block, else its ident number. */
  @Get("identification")
  getIdentification(@Path() project: string, @Path() node: string): Promise<Identification> {
    return this.node(project, node).online("identification", (dtm) => dtm.identification());
  }

  /** The device's diagnosis in words, with the texts of its GSD and a NAMUR NE 107 summary. */
  @Get("diagnosis")
  getDiagnosis(@Path() project: string, @Path() node: string): Promise<Diagnosis> {
    return this.node(project, node).online("diagnosis", (dtm) => dtm.diagnosis());
  }

  /** The modules that are plugged in a PROFINET device, with the names of its GSDML. */
  @Get("device/modules")
  async listPluggedModules(@Path() project: string, @Path() node: string): Promise<Page<PluggedModule>> {
    return {
      items: await this.node(project, node).online("pluggedModules", (dtm) => dtm.pluggedModules()),
      next: null,
    };
  }

  /** The ports of a PROFINET device, with their neighbours. */
  @Get("device/ports")
  async listPorts(@Path() project: string, @Path() node: string): Promise<Page<DevicePort>> {
    return { items: await this.node(project, node).online("ports", (dtm) => dtm.ports()), next: null };
  }

  /** Makes a PROFINET device flash. The bus needs `access: "write"`. */
  @Post("signal")
  async signal(@Path() project: string, @Path() node: string, @Body() body?: SignalRequest): Promise<void> {
    await this.node(project, node).once(body?.address, { service: "Signal" });
  }

  /** Resets a PROFINET device. This needs `force: true`. */
  @Post("reset")
  async reset(@Path() project: string, @Path() node: string, @Body() body: ResetRequest): Promise<void> {
    const { address, mode, force } = body;
    await this.node(project, node).once(address, { service: "ResetToFactory", resetMode: mode, force });
  }
}
