import { SystemClock, type Clock } from "../src/base/clock";
import { Tokens } from "./access/tokens";
import { AuditTrail, type AuditCopy } from "./audit";
import { Catalogue } from "./catalogue/catalogue";
import { Connections } from "./connections";
import { Events } from "./events";
import { FdiBridge } from "./fdi/bridge";
import { InformationModel } from "./fdi/model";
import { FdiScans } from "./fdi/scans";
import { FdtServices } from "./fdt/services";
import { Jobs } from "./jobs";
import { exportProject, type Export, type ExportFormat } from "./migration/exports";
import { Imports } from "./migration/imports";
import { migrationReport } from "./migration/report";
import { giveTypes } from "./migration/types";
import { NodeHandle } from "./node-handle";
import { DeviceParameters } from "./parameters/device";
import { Snapshots } from "./parameters/snapshots";
import { Transfers } from "./parameters/transfers";
import { Visits } from "./parameters/visits";
import type { NewNode } from "./project/change";
import type { Environment } from "./project/host";
import type { Conditions } from "./project/project";
import { Projects } from "./project/projects";
import { Registry } from "./registry";
import { Scans } from "./scans";
import type { DtmModule, MigrationReport } from "./sdk";
import { openStore, type Store } from "./store/open";

export interface FrameOptions {
  modules: readonly DtmModule[];
  /** Without one, nothing outlives the frame. */
  folder?: string;
  clock?: Clock;
  auditCopy?: AuditCopy;
}

/** The frame application. It only puts its parts together. */
export class Frame {
  readonly events = new Events();
  readonly tokens: Tokens;
  readonly catalogue: Catalogue;
  readonly audit: AuditTrail;
  readonly jobs: Jobs;
  readonly projects: Projects;
  readonly scans: Scans;
  readonly connections: Connections;
  readonly deviceParameters: DeviceParameters;
  readonly snapshots: Snapshots;
  readonly transfers: Transfers;
  readonly fdi: FdiBridge;
  readonly informationModel: InformationModel;
  readonly imports: Imports;
  readonly fdt: FdtServices;
  readonly environment: Environment;
  private readonly clock: Clock;

  private constructor(
    readonly registry: Registry,
    private readonly store: Store,
    { folder, clock = new SystemClock(), auditCopy }: FrameOptions,
  ) {
    const { events } = this;
    this.clock = clock;
    this.tokens = new Tokens(folder);
    this.catalogue = new Catalogue(store, registry, events, folder);
    this.audit = new AuditTrail(store, auditCopy);
    this.jobs = new Jobs(store, events, clock);
    this.environment = { clock, registry, events, catalogue: this.catalogue, audit: this.audit };
    this.projects = new Projects(this.environment, store);
    this.scans = new Scans(this.jobs, registry, this.catalogue);
    this.connections = new Connections(clock);
    const visits = new Visits(this.audit);
    this.deviceParameters = new DeviceParameters(visits);
    this.snapshots = new Snapshots(store);
    this.transfers = new Transfers(this.jobs, { visits, snapshots: this.snapshots });
    this.fdi = new FdiBridge(registry, this.catalogue, new FdiScans(this.scans, this.jobs, this.catalogue), clock);
    this.informationModel = new InformationModel(registry, this.catalogue, visits);
    this.imports = new Imports(this.environment, this.jobs);
    this.fdt = new FdtServices(this);
    this.catalogue.onArrival = async (entries) => {
      for (const dtm of entries.flatMap(({ summary }) => summary.dtm ?? []))
        await Promise.all(this.projects.all.map((project) => project.reload(dtm)));
      await giveTypes(this.environment, this.projects.all, entries);
    };
  }

  /** Opens the store. No bus is touched before `start`, or a request. */
  static async open(options: FrameOptions): Promise<Frame> {
    const frame = new Frame(new Registry(options.modules), await openStore(options.folder), options);
    await frame.catalogue.load();
    await frame.projects.load();
    await frame.jobs.markInterrupted();
    return frame;
  }

  async start(): Promise<void> {
    await Promise.all(this.projects.all.map((project) => project.start()));
  }

  node(project: string, id: string, conditions: Conditions = {}): NodeHandle {
    return new NodeHandle(this.projects.get(project), id, conditions, this.clock);
  }

  async createNode(project: string, node: NewNode, conditions: Conditions = {}): Promise<NodeHandle> {
    return this.node(project, await this.projects.get(project).change(conditions, (change) => change.create(node)));
  }

  export(project: string, format: ExportFormat): Promise<Export> {
    return exportProject(this.environment, this.store, this.projects.get(project), format);
  }

  migrationReport(project: string): Promise<MigrationReport> {
    return migrationReport(this.environment, this.jobs, this.projects.get(project));
  }

  /** Clears outputs, releases devices, and closes ports and the store. */
  async close(): Promise<void> {
    this.connections.forgetAll();
    this.fdi.close();
    // Jobs go first: a download needs its bus to put a block back into its mode.
    await this.jobs.close();
    await Promise.all(this.projects.all.map((project) => project.close()));
    await this.store.destroy();
  }
}
