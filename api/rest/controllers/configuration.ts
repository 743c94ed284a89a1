import { Body, Get, Path, Post, Put, Query, Route, Tags } from "@tsoa/runtime";
import { paginate, type Page } from "../../../frame/page";
import type { Bmcp, BusParameterSet, Configuration, InternalModule, Proposal } from "../../../schemas/configuration";
import type { TypeInformation } from "../../../schemas/device-type";
import type {
  IndividualParameterDataSets,
  IndividualParameterSet,
  IndividualParameterSplit,
} from "../../../schemas/profisafe";
import { FieldframeError } from "../../../src/base/errors";
import { FrameController } from "../controller";

/** A Bmcp that was read may be sent back as it is. Only `bmcp` is taken from it. */
export interface BmcpWrite {
  bmcp: string;
  identNumber?: number;
  userPrmData?: string;
  cfgData?: string;
  inputLength?: number;
  outputLength?: number;
  prmData?: string;
  extPrmData?: string;
  watchdogMs?: number;
}

@Route("v1/projects/{project}/nodes/{node}")
@Tags("Configuration")
export class ConfigurationController extends FrameController {
  /** The stored configuration, with every module in its slot and the parameters that were set. */
  @Get("configuration")
  getConfiguration(@Path() project: string, @Path() node: string): Promise<Configuration> {
    const handle = this.node(project, node);
    return this.tagged(handle, () => handle.offline("configuration", (dtm) => dtm.configuration()));
  }

  /** Replaces the configuration, after checking it against the GSD. A slave in data exchange is not changed. */
  @Put("configuration")
  async setConfiguration(
    @Path() project: string,
    @Path() node: string,
    @Body() body: Configuration,
  ): Promise<Configuration> {
    await this.node(project, node).edit("setConfiguration", (dtm) => dtm.setConfiguration(body));
    return this.getConfiguration(project, node);
  }

  /** Asks the device for its modules (Get_Cfg), and proposes a configuration. Nothing is stored. */
  @Get("configuration/proposal")
  proposeConfiguration(@Path() project: string, @Path() node: string): Promise<Proposal> {
    return this.node(project, node).online("proposeConfiguration", (dtm) => dtm.proposeConfiguration());
  }

  /** NetworkManagementInfoRead: a slave's BMCP, or a master's bus parameter set with the expected cycle time. */
  @Get("bmcp")
  getBmcp(@Path() project: string, @Path() node: string): Promise<Bmcp | BusParameterSet> {
    const handle = this.node(project, node);
    return this.tagged(handle, () => handle.offline("bmcp", (dtm) => dtm.bmcp()));
  }

  /** NetworkManagementInfoWrite: works the configuration out of a slave's BMCP, and refuses what the device cannot do. */
  @Put("bmcp")
  async setBmcp(@Path() project: string, @Path() node: string, @Body() body: BmcpWrite): Promise<Bmcp> {
    await this.node(project, node).edit("setBmcp", (dtm) => dtm.setBmcp(body.bmcp));
    const stored = await this.getBmcp(project, node);
    if ("cfgData" in stored) return stored;
    throw new FieldframeError("dtm.failed", "The DTM took a slave's BMCP, and gave back a master's.");
  }

  /** The internal topology: each slot's module, with its bytes and its channels. */
  @Get("modules")
  async listModules(
    @Path() project: string,
    @Path() node: string,
    @Query() limit?: number,
    @Query() cursor?: string,
  ): Promise<Page<InternalModule>> {
    return paginate(await this.node(project, node).offline("internalTopology", (dtm) => dtm.internalTopology()), {
      limit,
      cursor,
    });
  }

  /**
   * The device's GSD as text, and its path on the service's machine.
   * @param language Such as `de`. If the catalogue has no such variant, the node's own file is given.
   */
  @Get("type-information")
  getTypeInformation(
    @Path() project: string,
    @Path() node: string,
    @Query() language?: string,
  ): Promise<TypeInformation> {
    return this.node(project, node).offline("typeInformation", (dtm) => dtm.typeInformation(language));
  }

  /** Splits a PROFIsafe individual parameter set into data sets with their CRCs. Fieldframe is no safety host. */
  @Post("profisafe/split")
  splitIndividualParameters(
    @Path() project: string,
    @Path() node: string,
    @Body() body: IndividualParameterSplit,
  ): Promise<IndividualParameterDataSets> {
    return this.node(project, node).offline("splitIndividualParameters", (dtm) => dtm.splitIndividualParameters(body));
  }

  /** Checks the count and the CRCs of PROFIsafe data sets, and gives the parameter set in them. */
  @Post("profisafe/check")
  checkIndividualParameters(
    @Path() project: string,
    @Path() node: string,
    @Body() body: IndividualParameterDataSets,
  ): Promise<IndividualParameterSet> {
    return this.node(project, node).offline("checkIndividualParameters", (dtm) => dtm.checkIndividualParameters(body));
  }
}
