import * as v from "valibot";
import { FieldframeError, type BusStatus, type DtmContext } from "../../frame/sdk";
import { busClosed } from "../../src/base/errors";
import { integer } from "../../src/base/validate";
import type { DcpDevice } from "../../src/profinet/dcp/blocks";
import { USUAL_DELAY_FACTOR } from "../../src/profinet/dcp/client";
import { networkName, type NetworkPort } from "../../src/profinet/net/network";
import type { StartSupervisor, SupervisorApi } from "../../src/profinet/supervisor/api";
import { ACCESS } from "../common/gate";
import { EDGE, HOST_PORT, INTERFACE, type parseSettings } from "../common/settings";

export const SUPERVISOR_SETTINGS = {
  ethernet: INTERFACE,
  tcp: HOST_PORT,
  edge: EDGE,
  access: ACCESS,
  responseDelayFactor: v.optional(integer(1, 6400), USUAL_DELAY_FACTOR),
};

/** Version 1. */
export interface SupervisorData {
  settings: ReturnType<typeof parseSettings<typeof SUPERVISOR_SETTINGS>>;
}

/** Starts the interface's process when it is needed: at first, after it has died, and after its port has changed. */
export class Keeper {
  private current: { api: SupervisorApi; name: string } | undefined;
  private readonly scans = new Map<number, (device: DcpDevice) => void>();
  private lastScan = 0;
  private released = false;

  constructor(
    private readonly context: DtmContext<SupervisorData>,
    private readonly start: StartSupervisor,
  ) {}

  get port(): NetworkPort | undefined {
    const { ethernet, tcp } = this.context.node.dataSet.settings;
    return ethernet !== undefined ? { ethernet } : tcp !== undefined ? { tcp } : undefined;
  }

  get running(): SupervisorApi | undefined {
    return this.current?.api;
  }

  api(): SupervisorApi {
    const { port } = this;
    if (this.released) throw busClosed();
    if (!port)
      throw new FieldframeError("port.unset", `"${this.context.node.id}" has no port. Give it the setting ethernet.`, {
        sent: false,
      });
    if (this.current) return this.current.api;
    const api: SupervisorApi = this.start(port, (event) => {
      if (event.type === "found") this.scans.get(event.scan)?.(event.device);
      else if (this.current?.api === api) {
        this.current = undefined;
        this.context.setState("communicationSet");
        this.context.publish("line.port", { open: false, reason: event.reason });
      }
    });
    this.current = { api, name: networkName(port) };
    return api;
  }

  async identify(name: string | undefined, onFound: (device: DcpDevice) => void): Promise<DcpDevice[]> {
    const scan = ++this.lastScan;
    this.scans.set(scan, onFound);
    const factor = name === undefined ? this.context.node.dataSet.settings.responseDelayFactor : 1;
    return this.api()
      .identify(name, factor, scan)
      .finally(() => this.scans.delete(scan));
  }

  async status(): Promise<BusStatus> {
    const { port, running } = this;
    const trouble = await running?.state().then(
      () => [],
      (error: unknown) => [(error as Error).message],
    );
    const counters = { ...(await running?.counters()) };
    return {
      state: trouble?.length === 0 ? "open" : "portClosed",
      port: port && networkName(port),
      otherMasters: [],
      counters,
      warnings: trouble ?? [],
    };
  }

  /** Under `listen`, not even a keep-alive may be sent. */
  async settingsChanged(): Promise<void> {
    const { port } = this;
    if (this.current?.name !== (port && networkName(port)) || this.context.node.dataSet.settings.access === "listen")
      await this.close();
  }

  async release(): Promise<void> {
    this.released = true;
    await this.close();
  }

  private async close(): Promise<void> {
    const { current } = this;
    this.current = undefined;
    this.context.setState("communicationSet");
    await current?.api.close();
  }
}
