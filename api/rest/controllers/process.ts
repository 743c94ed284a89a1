import { Body, Get, Patch, Path, Put, Query, Route, Tags } from "@tsoa/runtime";
import { paginate, type Page } from "../../../frame/page";
import type { Channel, ChannelPatch, ChannelValue, ChannelWrite, Io } from "../../../schemas/process";
import { FrameController } from "../controller";

/** What was read may be sent back, changed. Only `outputs` is taken from it. */
export interface Outputs {
  state?: string;
  inputs?: string;
  /** All of the station's output bytes, in hex. */
  outputs: string;
}

@Route("v1/projects/{project}/nodes/{node}")
@Tags("Process data")
export class ProcessController extends FrameController {
  /** The station's state and cyclic data: from this master's image, or for another master's slave, by Rd_Inp and Rd_Outp. */
  @Get("io")
  getIo(@Path() project: string, @Path() node: string): Promise<Io> {
    return this.node(project, node).online("io", (dtm) => dtm.io());
  }

  /** Sets the outputs of a slave that this master runs. They are sent in `operate`. */
  @Put("io")
  setOutputs(@Path() project: string, @Path() node: string, @Body() body: Outputs): Promise<Io> {
    return this.node(project, node).online("setOutputs", (dtm) => dtm.setOutputs(body.outputs));
  }

  /**
   * The process channels of the stored configuration. This needs no bus.
   * @param protocolId `HART` gives a gateway's documents for that protocol.
   */
  @Get("channels")
  async listChannels(
    @Path() project: string,
    @Path() node: string,
    @Query() protocolId?: string,
    @Query() limit?: number,
    @Query() cursor?: string,
  ): Promise<Page<Channel>> {
    const handle = this.node(project, node);
    return paginate(await this.tagged(handle, () => handle.offline("channels", (dtm) => dtm.channels(protocolId))), {
      limit,
      cursor,
    });
  }

  /**
   * One process channel.
   * @param id Its id, or a tag that only it has.
   */
  @Get("channels/{id}")
  getChannel(@Path() project: string, @Path() node: string, @Path() id: string): Promise<Channel> {
    const handle = this.node(project, node);
    return this.tagged(handle, () => handle.offline("processChannel", (dtm) => dtm.processChannel(id)));
  }

  /**
   * Names, retypes or protects a channel. No byte on the bus changes, so the slave may be running.
   * @param id Its id, or a tag that only it has.
   */
  @Patch("channels/{id}")
  async updateChannel(
    @Path() project: string,
    @Path() node: string,
    @Path() id: string,
    @Body() body: ChannelPatch,
  ): Promise<Channel> {
    const channel = await this.getChannel(project, node, id);
    await this.node(project, node).edit("setChannel", (dtm) => dtm.setChannel(channel.id, body));
    return this.getChannel(project, node, channel.id);
  }

  /** The present values of all its channels, from one look at the station's data. */
  @Get("values")
  async listChannelValues(
    @Path() project: string,
    @Path() node: string,
    @Query() limit?: number,
    @Query() cursor?: string,
  ): Promise<Page<ChannelValue>> {
    return paginate(await this.node(project, node).online("channelValues", (dtm) => dtm.channelValues()), {
      limit,
      cursor,
    });
  }

  /**
   * A channel's present value, typed, with its unit and status.
   * @param id Its id, or a tag that only it has.
   */
  @Get("channels/{id}/value")
  getChannelValue(@Path() project: string, @Path() node: string, @Path() id: string): Promise<ChannelValue> {
    return this.node(project, node).online("channelValue", (dtm) => dtm.channelValue(id));
  }

  /**
   * Sets one output channel, and leaves every other bit as it is.
   * @param id Its id, or a tag that only it has.
   */
  @Put("channels/{id}/value")
  setChannelValue(
    @Path() project: string,
    @Path() node: string,
    @Path() id: string,
    @Body() body: ChannelWrite,
  ): Promise<ChannelValue> {
    return this.node(project, node).online("setChannelValue", (dtm) => dtm.setChannelValue(id, body));
  }
}
