import { Frame } from "../../frame/frame";
import type { NodeHandle } from "../../frame/node-handle";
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
  private constructor(private readonly frame: Frame) {}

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

  station(address: number, deviceType?: string): Promise<NodeHandle> {
    return this.frame.createNode(DEFAULT_PROJECT, { id: `station-${address}`, parent: BUS, address, deviceType });
  }

  async scan(request: ScanRequest): Promise<ScanResult> {
    const { frame } = this;
    const progress = await showProgress("Scanning");
    const unsubscribe = frame.events.subscribe((event) => {
      if (event.type === "job.progress") progress.update(event.progress as number);
    });
    try {
      const { id } = await frame.scans.start(frame.projects.get(DEFAULT_PROJECT), BUS, request);
      const { result, error } = await frame.jobs.wait(id);
      if (error) throw new FieldframeError(error.code as ErrorCode, error.detail);
      return result as ScanResult;
    } finally {
      unsubscribe();
      progress.stop();
    }
  }
}
