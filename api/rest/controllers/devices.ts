import { Body, Get, Path, Put, Query, Route, Tags } from "@tsoa/runtime";
import type { Diagnosis } from "../../../schemas/diagnosis";
import type { Identification } from "../../../schemas/identification";
import { fromHex, toHex } from "../../../src/base/bytes";
import { FrameController } from "../controller";

export interface RecordData {
  /** Hex. */
  data: string;
}

@Route("v1/projects/{project}/nodes/{node}")
@Tags("Devices")
export class DevicesController extends FrameController {
  /**
   * Reads a DPV1 record from the device.
   * @isInt slot
   * @isInt index
   * @param api The application process; 0 if left out.
   */
  @Get("records/{slot}/{index}")
  async readRecord(
    @Path() project: string,
    @Path() node: string,
    @Path() slot: number,
    @Path() index: number,
    @Query() api?: number,
  ): Promise<RecordData> {
    return { data: await this.node(project, node).online("readRecord", (dtm) => dtm.readRecord(slot, index, api)) };
  }

  /**
   * Writes a DPV1 record to the device, once. The bus needs `access: "write"`, except for the I&M call.
   * @isInt slot
   * @isInt index
   * @param api The application process; 0 if left out.
   */
  @Put("records/{slot}/{index}")
  async writeRecord(
    @Path() project: string,
    @Path() node: string,
    @Path() slot: number,
    @Path() index: number,
    @Body() body: RecordData,
    @Query() api?: number,
  ): Promise<RecordData> {
    const handle = this.node(project, node);
    const data = toHex(fromHex(body.data));
    await handle.online("writeRecord", (dtm) => dtm.writeRecord(slot, index, api, data));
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
}
