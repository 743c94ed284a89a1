import { Body, Get, Path, Post, Query, Route, Tags } from "@tsoa/runtime";
import type { FdiModel } from "../../../schemas/fdi/model";
import { FrameController } from "../controller";

@Route("v1/projects/{project}/nodes/{node}/fdi")
@Tags("FDI")
export class FdiController extends FrameController {
  /**
   * The node in the FDI information model. If its device cannot be asked, this has what the project knows, and `error`.
   * @param offline Asks no device.
   */
  @Get()
  getInformationModel(@Path() project: string, @Path() node: string, @Query() offline?: boolean): Promise<FdiModel> {
    return this.frame.informationModel.of(this.node(project, node), offline);
  }

  // The bridge checks the arguments, since a bad one has a ServiceError. openapi/fdi.ts gives each method its types.
  @Post("{method}")
  callMethod(
    @Path() project: string,
    @Path() node: string,
    @Path() method: string,
    @Body() body?: unknown,
  ): Promise<unknown> {
    return this.frame.fdi.call(this.node(project, node), method, body);
  }
}
