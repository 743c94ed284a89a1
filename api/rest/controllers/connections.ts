import { Body, Delete, Path, Post, Route, SuccessResponse, Tags } from "@tsoa/runtime";
import type { ConnectionRequest, ConnectionResponse } from "../../../frame/connections";
import type { ConnectRequest, ConnectResponse } from "../../../schemas/communication";
import { FrameController } from "../controller";

@Route("v1")
@Tags("Connections")
export class ConnectionsController extends FrameController {
  /** Connect, on a bus node with `busAddress`, or on a device's node. One that is not used for 60 s is closed. */
  @Post("projects/{project}/nodes/{node}/connections")
  @SuccessResponse(201, "Connected")
  async connect(
    @Path() project: string,
    @Path() node: string,
    @Body() body?: ConnectRequest,
  ): Promise<ConnectResponse> {
    const response = await this.frame.connections.connect(this.node(project, node), body ?? {});
    this.created(`/v1/connections/${response.communicationReference}`);
    return response;
  }

  /**
   * One transaction, or Abort. Those between SequenceBegin and SequenceEnd are collected, and SequenceStart sends them.
   * @param ref The `communicationReference`.
   */
  @Post("connections/{ref}/transactions")
  transact(@Path() ref: string, @Body() body: ConnectionRequest): Promise<ConnectionResponse> {
    return this.frame.connections.transact(ref, body);
  }

  /**
   * Disconnect. The device's connection is released when its last user has left.
   * @param ref The `communicationReference`.
   */
  @Delete("connections/{ref}")
  async disconnect(@Path() ref: string): Promise<void> {
    await this.frame.connections.disconnect(ref);
  }
}
