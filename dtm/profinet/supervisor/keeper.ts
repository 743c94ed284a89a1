import * as v from "valibot";
import { PortKeeper, type BusStatus, type DtmContext } from "../../../frame/sdk";
import { ACCESS, EDGE, HOST_PORT, INTERFACE, type parseSettings } from "../../../frame/sdk/toolkit/settings";
import { messageOf } from "../../../src/base/errors";
import { integer } from "../../../src/base/validate";
import type { DcpDevice } from "../../../src/profinet/dcp/blocks";
import { USUAL_DELAY_FACTOR } from "../../../src/profinet/dcp/client";
import { networkName, type NetworkPort } from "../../../src/profinet/net/network";
import type { StartSupervisor, SupervisorApi, SupervisorEvent } from "../../../src/profinet/supervisor/api";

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

/** Under `listen`, not even a keep-alive may be sent, so a change to it ends the process. */
interface Started {
  port: NetworkPort;
  listening: boolean;
}

/** Keeps the process of a PROFINET interface. */
export class SupervisorKeeper extends PortKeeper<Started, SupervisorApi, SupervisorEvent> {
  private readonly scans: Map<number, (device: DcpDevice) => void>;
  private readonly data: () => SupervisorData;
  private lastScan = 0;

  constructor(context: DtmContext<SupervisorData>, start: StartSupervisor) {
    const scans = new Map<number, (device: DcpDevice) => void>();
    super(context, {
      settings() {
        const port = portOf(context.node.dataSet);
        return port && { port, listening: context.node.dataSet.settings.access === "listen" };
      },
      portSettings: "ethernet",
      start: ({ port }, onEvent) => start(port, onEvent),
      onEvent: (event) => (event.type === "found" ? scans.get(event.scan)?.(event.device) : undefined),
    });
    this.scans = scans;
    this.data = () => context.node.dataSet;
  }

  async identify(name: string | undefined, onFound: (device: DcpDevice) => void): Promise<DcpDevice[]> {
    const [api, scan] = [await this.api(), ++this.lastScan];
    this.scans.set(scan, onFound);
    const factor = name === undefined ? this.data().settings.responseDelayFactor : 1;
    return api.identify(name, factor, scan).finally(() => this.scans.delete(scan));
  }

  async status(): Promise<BusStatus> {
    const [port, { running }] = [portOf(this.data()), this];
    const trouble = await running?.state().then(
      () => [],
      (error: unknown) => [messageOf(error)],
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
}

function portOf({ settings: { ethernet, tcp } }: SupervisorData): NetworkPort | undefined {
  return ethernet !== undefined ? { ethernet } : tcp !== undefined ? { tcp } : undefined;
}
