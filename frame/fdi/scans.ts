import { FieldframeError, ignore, type ErrorCode } from "../../src/base/errors";
import type { Catalogue } from "../catalogue/catalogue";
import type { Job, Jobs } from "../jobs";
import type { Scans } from "../scans";
import { serviceError, type FdiResult, type ScanResult } from "../sdk";
import { UNKNOWN_SERVICE } from "./arguments";
import { scanOutputs } from "./documents";
import { MAX_OPEN } from "./relations";
import { RUNNING } from "./service-errors";
import type { Site } from "./site";

interface LastScan {
  job: Promise<string>;
  running: boolean;
  serviceIds: Set<number>;
}

/** In ms. A scan takes seconds. */
const DELAY_FOR_NEXT_CALL = 200;

/** Scan, ScanNext and ResetScan, over the frame's scan jobs. All who ask while one runs share it. */
export class FdiScans {
  private readonly last = new Map<string, LastScan>();

  constructor(
    private readonly scans: Scans,
    private readonly jobs: Jobs,
    private readonly catalogue: Catalogue,
  ) {}

  /** With a ServiceId it is a gateway's Scan, which does not wait. */
  async scan(site: Site, serviceId: number | undefined): Promise<FdiResult> {
    const before = this.last.get(site.place);
    const scan = before?.running ? before : this.start(site, before?.serviceIds ?? new Set());
    const id = await scan.job;
    if (serviceId === undefined) return this.present(site, await this.jobs.wait(id));
    if (scan.serviceIds.add(serviceId).size > MAX_OPEN) scan.serviceIds.delete(scan.serviceIds.values().next().value!);
    return this.present(site, await this.jobs.get(id));
  }

  /** Without a ServiceId, it is about the last scan. */
  async next(site: Site, serviceId: number | undefined): Promise<FdiResult> {
    const scan = this.last.get(site.place);
    const known = serviceId === undefined || scan?.serviceIds.has(serviceId);
    const job = known ? await scan?.job.then((id) => this.jobs.get(id)).catch(ignore) : undefined;
    if (!job) throw serviceError(UNKNOWN_SERVICE, "There is no such scan. Call Scan first.", "job.notFound");
    if (job.state !== "running" && serviceId !== undefined) scan!.serviceIds.delete(serviceId);
    return this.present(site, job);
  }

  async reset({ place }: Site): Promise<FdiResult> {
    const scan = this.last.get(place);
    this.last.delete(place);
    await scan?.job.then((id) => this.jobs.cancel(id)).catch(ignore);
    return { ServiceError: 0 };
  }

  private start({ place, node }: Site, serviceIds: Set<number>): LastScan {
    const begin = async (): Promise<string> => {
      // A listener's scan may be old, which an FDI result has no way to say.
      await (await node.project.host.channel(node.id)).validateAccess("read");
      return (await this.scans.start(node.project, node.id, {})).id;
    };
    const scan = { job: begin(), running: true, serviceIds };
    this.last.set(place, scan);
    void scan.job
      .then((id) => this.jobs.wait(id))
      .catch(ignore)
      .then(() => (scan.running = false));
    return scan;
  }

  private async present({ profile }: Site, { state, result, error }: Job): Promise<FdiResult> {
    if (error) throw new FieldframeError(error.code as ErrorCode, error.detail);
    const outputs = await scanOutputs(profile, result as ScanResult | undefined, this.catalogue.summaries);
    return state === "running"
      ? { ServiceError: RUNNING, DelayForNextCall: DELAY_FOR_NEXT_CALL, ...outputs }
      : { ServiceError: 0, ...outputs };
  }
}
