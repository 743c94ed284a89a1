import { Body, Delete, Get, Patch, Path, Post, Put, Query, Route, SuccessResponse, Tags } from "@tsoa/runtime";
import type { Page } from "../../../frame/page";
import type { NewNode, NodePatch } from "../../../frame/project/change";
import type { Lock, LockRequest } from "../../../frame/project/locks";
import type { Node, ProjectInfo } from "../../../frame/project/project";
import { FrameController } from "../controller";

export interface NewProject {
  /** Left out, it is a UUID. */
  id?: string;
  /** Left out, it is the id. */
  name?: string;
}

@Route("v1/projects")
@Tags("Projects")
export class ProjectsController extends FrameController {
  /** The projects. `default` is always one of them. */
  @Get()
  listProjects(@Query() limit?: number, @Query() cursor?: string): Page<ProjectInfo> {
    return this.frame.projects.list({ limit, cursor });
  }

  /** Creates an empty project. */
  @Post()
  @SuccessResponse(201, "Created")
  async createProject(@Body() body?: NewProject): Promise<ProjectInfo> {
    const { info } = await this.frame.projects.create(body ?? {});
    this.created(`/v1/projects/${info.id}`);
    return this.getProject(info.id);
  }

  /** One project. Its ETag changes with every change to its nodes. */
  @Get("{project}")
  getProject(@Path() project: string): ProjectInfo {
    const { info, etag } = this.frame.projects.get(project);
    this.setHeader("ETag", etag);
    return info;
  }

  /**
   * Deletes a project with its nodes. Its class 1 masters must be in `stop`. The audit trail stays.
   * @param force Also if an edge cannot be reached, and may still be running slaves.
   */
  @Delete("{project}")
  async deleteProject(@Path() project: string, @Query() force?: boolean): Promise<void> {
    await this.frame.projects.remove(project, { ...this.conditions, force });
  }

  /**
   * The nodes, in the order of their creation.
   * @param parent Only the children of this node.
   */
  @Get("{project}/nodes")
  listNodes(
    @Path() project: string,
    @Query() parent?: string,
    @Query() limit?: number,
    @Query() cursor?: string,
  ): Page<Node> {
    return this.frame.projects.get(project).list(parent, { limit, cursor });
  }

  /** Adds a bus (`dtm` and `settings`), or a device below one (`parent` and `address`). Its parent may refuse it. */
  @Post("{project}/nodes")
  @SuccessResponse(201, "Created")
  async createNode(@Path() project: string, @Body() body: NewNode): Promise<Node> {
    const node = await this.frame.createNode(project, body, this.conditions);
    this.created(`/v1/projects/${project}/nodes/${node.id}`);
    return this.tagged(node, () => node.get());
  }

  /** One node. This sends nothing on the bus. */
  @Get("{project}/nodes/{node}")
  getNode(@Path() project: string, @Path() node: string): Node {
    const handle = this.node(project, node);
    return this.tagged(handle, () => handle.get());
  }

  /**
   * Changes a node. `settings` are merged, and `null` takes one back; `configuration` is replaced as a whole.
   * A new `address` here changes the project alone, and not the device. A lower `access` first ends the jobs that need more.
   * @param force Also if the edge of the bus cannot be reached, and may still be running slaves.
   */
  @Patch("{project}/nodes/{node}")
  async updateNode(
    @Path() project: string,
    @Path() node: string,
    @Body() body: NodePatch,
    @Query() force?: boolean,
  ): Promise<Node> {
    await this.frame.node(project, node, { ...this.conditions, force }).update(body);
    return this.getNode(project, node);
  }

  /**
   * Removes a node and all below it.
   * @param force Also if the edge of the bus cannot be reached, and may still be running slaves.
   */
  @Delete("{project}/nodes/{node}")
  async deleteNode(@Path() project: string, @Path() node: string, @Query() force?: boolean): Promise<void> {
    await this.frame.node(project, node, { ...this.conditions, force }).remove();
  }

  /** Locks the node's data set, or with its `Lock-Token`, renews the lock. Others can still read it. */
  @Put("{project}/nodes/{node}/lock")
  lockNode(@Path() project: string, @Path() node: string, @Body() body?: LockRequest): Lock {
    return this.node(project, node).lock(body ?? {});
  }

  /** Gives the lock back. */
  @Delete("{project}/nodes/{node}/lock")
  unlockNode(@Path() project: string, @Path() node: string): void {
    this.node(project, node).unlock();
  }
}
