import { ignore } from "../../src/base/errors";
import type { AuditTrail } from "../audit";
import type { NodeHandle } from "../node-handle";
import { guarded, OFFLINE_US } from "../project/guard";
import type { Holder, Pin } from "../project/pins";
import type { AccessOptions } from "../sdk";
import type { Snapshots } from "./snapshots";
import { Visit } from "./visit";

export interface VisitOptions extends AccessOptions, Partial<Holder> {
  /** The pin of a job that holds the node from its start to its end. */
  pin?: Pin;
  /** The job has the device's address to itself already. */
  holdsAddress?: boolean;
}

/**
 * A visit is one piece of work on a device's parameters. It pins its node, so that the way to the device stays the same,
 * and has the address to itself, so that no other visit reads a mode or a record that it is about to change.
 */
export class Visits {
  constructor(
    private readonly audit: AuditTrail,
    private readonly snapshots: Snapshots,
  ) {}

  async to<T>(node: NodeHandle, options: VisitOptions, work: (visit: Visit) => Promise<T>): Promise<T> {
    const { pin: given, holdsAddress, access = "read", job, ...own } = options;
    const pin = given ?? (await node.project.pins.take([node.id], { access, job }));
    try {
      const signal = AbortSignal.any([pin.signal, own.signal ?? pin.signal]);
      const run = (): Promise<T> => this.run(node, { ...own, signal }, work);
      return await (holdsAddress ? run() : node.atAddress(own.address ?? node.record.address, run, { signal }));
    } finally {
      if (!given) pin.release();
    }
  }

  private async run<T>(
    node: NodeHandle,
    options: AccessOptions & { signal: AbortSignal },
    work: (visit: Visit) => Promise<T>,
  ): Promise<T> {
    options.signal.throwIfAborted();
    const { record } = node;
    const dtm = await node.offline("openDevice", (instance) => instance);
    const access = await guarded(node.clock, record, OFFLINE_US, () => dtm.openDevice(options));
    const again = (): ReturnType<typeof dtm.openDevice> => dtm.openDevice({ address: options.address, nested: true });
    const visit = new Visit(node, access, again, options, this.audit);
    try {
      return await work(visit);
    } finally {
      await guarded(node.clock, record, OFFLINE_US, () => access.close()).catch(ignore);
      await this.snapshots.noteReadings(node, visit.readings);
    }
  }
}
