import { Frame } from "../../frame/frame";
import type { Job } from "../../frame/jobs";
import type { NodeHandle } from "../../frame/node-handle";
import type { NewNode } from "../../frame/project/change";
import { DEFAULT_PROJECT } from "../../frame/project/projects";
import type { ScanRequest } from "../../frame/scans";
import type { DeviceIdentity, ErrorCode, Match, ScanResult } from "../../frame/sdk";
import { demoDescriptionFiles, startDemoPlant } from "../../sim/demo";
import { FieldframeError } from "../../src/base/errors";
import { asMac } from "../../src/profinet/addresses";
import { BUS_DTMS, busKind, demoSettings, statedSettings, type BusKind, type BusOptions } from "./bus-settings";
import { commandAudit } from "./data-folder";
import { addFiles } from "./demo";
import { allModules } from "./modules";
import { UsageError } from "./output";
import { showProgress } from "./progress";
import { onStop } from "./signals";

const BUS = "bus";

/** One bus in a frame that lives for one command. */
export class Bus {
  private constructor(
    readonly frame: Frame,
    readonly kind: BusKind,
  ) {}

  static async use(options: BusOptions, access: "read" | "write", work: (bus: Bus) => Promise<void>): Promise<void> {
    const { serial, tcp, ethernet, hse, demo, gsd = [] } = options;
    const port = serial ?? tcp ?? ethernet ?? hse?.join();
    if (port === undefined && !demo) {
      throw new UsageError(
        "Name the bus: --serial PATH --baud N, --tcp HOST:PORT, --ethernet INTERFACE, --hse HOST or --demo.",
      );
    }
    const [kind, stated] = [busKind(options), statedSettings(options)];
    const frame = await Frame.open({
      modules: await allModules(options.dtm),
      auditCopy: port === undefined ? undefined : commandAudit(port),
    });
    const plant = demo ? await startDemoPlant() : undefined;
    try {
      await addFiles(frame, [...(plant ? demoDescriptionFiles() : []), ...gsd]);
      // An alert is for the plant's own host to acknowledge, and not for a command that passes by.
      const settings = {
        ...(plant && demoSettings(kind, plant)),
        ...(kind === "hse" && { acknowledge: false }),
        ...stated,
        access,
      };
      await frame.createNode(DEFAULT_PROJECT, { id: BUS, dtm: BUS_DTMS[kind], settings });
      await work(new Bus(frame, kind));
    } finally {
      await frame.close();
      await plant?.close();
    }
  }

  node(): NodeHandle {
    return this.frame.node(DEFAULT_PROJECT, BUS);
  }

  station(address: number | string, deviceType?: string): Promise<NodeHandle> {
    return this.frame.createNode(DEFAULT_PROJECT, { parent: BUS, address, deviceType });
  }

  /** What a scan takes the station for. */
  async match(address: number | string): Promise<Match | undefined> {
    const byName = this.kind === "profinet" && !asMac(String(address));
    const { stations } = await this.scan(
      typeof address === "number" ? { from: address, to: address } : byName ? { name: address } : {},
    );
    return (
      stations.find((station) => [station.address, station.mac].includes(address)) ?? (byName ? stations[0] : undefined)
    )?.matches[0];
  }

  /** The newest GSDML or capability file for a device. */
  typeOf({ manufacturerId: vendor, identNumber }: DeviceIdentity = {}): string | undefined {
    const fitting = this.frame.catalogue.entries.filter(
      ({ summary }) =>
        summary.protocol === this.kind &&
        (summary.vendorId ?? summary.manufacturerId) === vendor &&
        (summary.deviceId ?? summary.deviceTypeCode) === identNumber,
    );
    return fitting.toSorted((a, b) => Number(b.summary.revision ?? 0) - Number(a.summary.revision ?? 0))[0]?.id;
  }

  /** A node with the DTM that knows the station's parameters. A GSD names none of them, and would need its modules. */
  async identified(address: number | string): Promise<NodeHandle> {
    const { dtm, deviceType } = (await this.match(address)) ?? {};
    return this.below(this.node(), { address, dtm, deviceType: this.kind === "profibus" ? undefined : deviceType });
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
