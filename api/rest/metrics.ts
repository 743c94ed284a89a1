import type { RequestHandler } from "express";
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from "prom-client";
import type { Frame } from "../../frame/frame";
import { OFFLINE_US } from "../../frame/project/guard";
import type { Project } from "../../frame/project/project";
import { ignore } from "../../src/base/errors";
import { openStreams } from "./event-stream";
import type { Served } from "./log";

const BUCKETS = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60];

let ofProcess: Registry | undefined;

/** Prometheus metrics of the API and of each bus. A scrape sends nothing on any bus. */
export class Metrics {
  private readonly requests = new Histogram({
    name: "fieldframe_http_request_duration_seconds",
    help: "Requests, by route and status",
    labelNames: ["method", "route", "status"],
    buckets: BUCKETS,
    registers: [],
  });

  constructor(private readonly frame: Frame) {}

  readonly measure: RequestHandler = ({ method }, response, next) => {
    const started = performance.now();
    response.once("finish", () => {
      const { route = "other" } = response.locals as Served;
      this.requests.observe({ method, route, status: response.statusCode }, (performance.now() - started) / 1000);
    });
    next();
  };

  async text(): Promise<string> {
    // Started by the first scrape, since its timers cost a service that is never scraped.
    if (!ofProcess) collectDefaultMetrics({ register: (ofProcess = new Registry()) });
    const scrape = new Scrape();
    scrape.registry.registerMetric(this.requests);
    scrape.gauge("jobs_running", "Jobs that are running", {}, this.frame.jobs.count);
    scrape.gauge("event_streams", "Open event streams", {}, openStreams());
    for (const { name, state } of this.frame.edges.list())
      scrape.gauge("edge_up", "Whether the edge is online", { edge: name }, Number(state === "online"));
    await Promise.all(this.frame.projects.all.map((project) => this.ofProject(project, scrape)));
    return Registry.merge([ofProcess, scrape.registry]).metrics();
  }

  private async ofProject(project: Project, scrape: Scrape): Promise<void> {
    const { host, topology, info } = project;
    const counts = new Map<string, number>();
    for (const { ne107 } of this.frame.health.all(project)) counts.set(ne107, (counts.get(ne107) ?? 0) + 1);
    for (const [ne107, count] of counts)
      scrape.gauge("devices", "Watched devices, by health", { project: info.id, ne107 }, count);

    const ofBus = async (bus: string): Promise<void> => {
      const labels = { project: info.id, bus };
      const status = await host.call(bus, "status", OFFLINE_US, (dtm) => dtm.status()).catch(ignore);
      scrape.gauge(
        "bus_up",
        "Whether the bus's port is open",
        labels,
        Number(status !== undefined && status.state !== "portClosed"),
      );
      for (const [counter, count] of Object.entries(status?.counters ?? {})) {
        const name = counter.replace(/[A-Z]/g, (first) => `_${first.toLowerCase()}`).replace(/\W/g, "_");
        scrape.counter(`bus_${name}_total`, `${counter} of the bus's status`, labels, count);
      }
      const mode = await host.call(bus, "mode", OFFLINE_US, (dtm) => dtm.mode()).catch(ignore);
      if (mode) scrape.gauge("bus_mode", "The master's mode", { ...labels, mode }, 1);
      const traffic = await host.call(bus, "traffic", OFFLINE_US, (dtm) => dtm.traffic(false)).catch(ignore);
      for (const { address, state, cycleTimeUs, retries, dropOuts } of traffic?.stations ?? []) {
        const station = { ...labels, station: String(address) };
        scrape.gauge("station_in_data_exchange", "As heard", station, Number(state === "dataExchange"));
        scrape.counter("station_retries_total", "As heard", station, retries);
        scrape.counter("station_drop_outs_total", "As heard", station, dropOuts);
        if (cycleTimeUs !== undefined) scrape.gauge("station_cycle_seconds", "As heard", station, cycleTimeUs / 1e6);
      }
    };
    await Promise.all(topology.all.filter(({ parent }) => parent === undefined).map(({ id }) => ofBus(id)));
  }
}

/** The values of one scrape, so that a node that is gone leaves none behind. */
class Scrape {
  readonly registry = new Registry();

  gauge(name: string, help: string, labels: Record<string, string>, value: number): void {
    this.metric(Gauge, name, help, labels).inc(labels, value);
  }

  counter(name: string, help: string, labels: Record<string, string>, value: number): void {
    this.metric(Counter, name, help, labels).inc(labels, value);
  }

  private metric(Kind: typeof Gauge | typeof Counter, short: string, help: string, labels: object): Gauge | Counter {
    const name = `fieldframe_${short}`;
    const known = this.registry.getSingleMetric(name);
    return (known ?? new Kind({ name, help, labelNames: Object.keys(labels), registers: [this.registry] })) as
      Gauge | Counter;
  }
}
