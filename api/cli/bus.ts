import { Frame } from "../../frame/frame";
import type { Job } from "../../frame/jobs";
import type { NodeHandle } from "../../frame/node-handle";
import type { NewNode } from "../../frame/project/change";
import { DEFAULT_PROJECT } from "../../frame/project/projects";
import type { ScanRequest } from "../../frame/scans";
import type { ErrorCode, ScanResult } from "../../frame/sdk";
import { demoGsdFiles, startDemoPlant } from "../../sim/demo";
import { FieldframeError } from "../../src/base/errors";
import { commandAudit } from "./data-folder";
import { addFiles, demoSettings } from "./demo";
import { builtInModules } from "./modules";
import { UsageError, type OutputOptions } from "./output";
import { showProgress } from "./progress";
import { onStop } from "./signals";

export interface BusOptions extends OutputOptions {
  serial?: string;
  tcp?: string;
  demo?: boolean;
  baud?: number;
  masterAddress?: number;
  slotTime?: number;
  retries?: number;
  joinRing?: boolean;
  gsd?: string[];
}

const BUS = "bus";

/** One bus in a frame that lives for one command. */
export class Bus {
  private constructor(readonly frame: Frame) {}

  static async use(options: BusOptions, access: "read" | "write", work: (bus: Bus) => Promise<void>): Promise<void> {
    const { serial, tcp, demo, baud, masterAddress: address, slotTime, retries, joinRing, gsd = [] } = options;
    const port = serial ?? tcp;
    if (port === undefined && !demo)
      throw new UsageError("Name the bus: --serial PATH --baud N, --tcp HOST:PORT or --demo.");
    const frame = await Frame.open({
      modules: builtInModules(),
      auditCopy: port === undefined ? undefined : commandAudit(port),
    });
    const plant = demo ? await startDemoPlant() : undefined;
    try {
      await addFiles(frame, [...(plant ? demoGsdFiles() : []), ...gsd]);
      const stated = Object.entries({ serial, tcp, baud, address, slotTime, retries, joinRing, access });
      const settings = {
        ...(plant && demoSettings(plant.name)),
        ...Object.fromEntries(stated.filter(([, value]) => value !== undefined)),
      };
      await frame.createNode(DEFAULT_PROJECT, { id: BUS, dtm: "profibus-master", settings });
      await work(new Bus(frame));
    } finally {
      await frame.close();
      await plant?.close();
    }
  }

  node(): NodeHandle {
    return this.frame.node(DEFAULT_PROJECT, BUS);
  }

  station(address: number | string, deviceType?: string): Promise<NodeHandle> {
    return this.frame.createNode(DEFAULT_PROJECT, { id: `station-${address}`, parent: BUS, address, deviceType });
  }

  /** The node at this place, which is made if there is none yet. */
  async below(parent: NodeHandle, node: NewNode): Promise<NodeHandle> {
    const known = parent.project.topology.childrenOf(parent.id).find(({ address }) => address === node.address);
    if (known) return this.frame.node(DEFAULT_PROJECT, known.id);
    return this.frame.createNode(DEFAULT_PROJECT, { ...node, parent: parent.id });
  }

  async scan(request: ScanRequest, node = this.node()): Promise<ScanResult> {
    const label = node.id === BUS ? "Scanning" : `Scanning behind station ${node.record.address!}`;
    const [job] = await this.follow(label, [() => this.frame.scans.start(node.project, node.id, request)]);
    if (job!.error) throw new FieldframeError(job!.error.code as ErrorCode, job!.error.detail);
    return job!.result!;
  }

  /** Runs jobs side by side and shows their progress. Ctrl-C cancels them, so that a block gets its mode back. */
  async follow<Result>(label: string, starts: (() => Promise<Job<Result>>)[]): Promise<Job<Result>[]> {
    const { events, jobs } = this.frame;
    const progress = await showProgress(label);
    const percents = new Map<unknown, number>();
    const unsubscribe = events.subscribe((event) => {
      if (event.type !== "job.progress") return;
      percents.set(event.job, event.progress as number);
      progress.update(Math.floor([...percents.values()].reduce((sum, percent) => sum + percent) / starts.length));
    });
    const started: Job<Result>[] = [];
    const stopListening = onStop(() => started.forEach(({ id }) => void jobs.cancel(id)));
    try {
      for (const start of starts) started.push(await start());
      return (await Promise.all(started.map(({ id }) => jobs.wait(id)))) as Job<Result>[];
    } finally {
      stopListening();
      unsubscribe();
      progress.stop();
    }
  }
}
