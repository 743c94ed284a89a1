import { SECOND } from "../../src/base/clock";
import { FieldframeError, ignore } from "../../src/base/errors";
import { Mutex } from "../../src/base/mutex";
import type { AuditTrail } from "../audit";
import type { NodeHandle } from "../node-handle";
import { guarded, OFFLINE_US, ONLINE_US } from "../project/guard";
import type { AccessOptions, AuditRequest, Awaitable, DeviceAccess, Dtm } from "../sdk";

/** A DTM's access, with a time limit on each call, and all the methods that a DTM may leave out. */
export interface Visit extends Omit<DeviceAccess, "close"> {
  readonly node: NodeHandle;
  readonly signal: AbortSignal | undefined;
  protection: NonNullable<DeviceAccess["protection"]>;
  modeFor: NonNullable<DeviceAccess["modeFor"]>;
  audited(request: AuditRequest, send: () => Promise<void>): Promise<void>;
}

const PER_PARAMETER_US = 2 * SECOND;
/** A drive is asked for the description of each of its parameters, and may have thousands. */
const DESCRIBE_US = 30 * 60 * SECOND;
const MAX_WAITING = 64;

/** Visits to one device take turns, so that none reads a mode or a record that another is about to change. */
export class Visits {
  private readonly turns = new WeakMap<Dtm, Mutex>();

  constructor(private readonly audit: AuditTrail) {}

  async to<T>(node: NodeHandle, options: AccessOptions, work: (visit: Visit) => Promise<T>): Promise<T> {
    const dtm = await node.offline("openDevice", (instance) => instance);
    const turn = this.turns.get(dtm) ?? new Mutex();
    this.turns.set(dtm, turn);
    if (turn.length >= MAX_WAITING) {
      throw new FieldframeError("limit.exceeded", `${MAX_WAITING} requests are waiting for "${node.id}".`);
    }
    return turn.run(async () => {
      options.signal?.throwIfAborted();
      const { record } = node;
      const access = await guarded(node.clock, record, OFFLINE_US, () => dtm.openDevice(options));
      try {
        return await work(this.visit(node, access, options));
      } finally {
        await guarded(node.clock, record, OFFLINE_US, () => access.close()).catch(ignore);
      }
    });
  }

  private visit(node: NodeHandle, access: DeviceAccess, { signal, address }: AccessOptions): Visit {
    const { record, project } = node;
    const bus = project.topology.ancestors(record).at(-1) ?? record;
    const call = <T>(use: () => Awaitable<T>, limitUs = ONLINE_US): Promise<T> =>
      guarded(node.clock, record, limitUs, use);
    return {
      node,
      signal,
      expected: access.expected,
      afterWriting: access.afterWriting,
      uncovered: access.uncovered,
      identify: () => call(() => access.identify()),
      describe: (ids) => call(() => access.describe(ids), DESCRIBE_US),
      layout: () => access.layout(),
      read: (ids, progress) => call(() => access.read(ids, progress), ONLINE_US + ids.length * PER_PARAMETER_US),
      order: (changes) => access.order(changes),
      write: (settings) => call(() => access.write(settings)),
      protection: (changes, refused) => call(() => access.protection?.(changes, refused)),
      modeFor: (id, refusal) => call(() => access.modeFor?.(id, refusal)),
      audited: (request, send) =>
        this.audit.record(project.info.id, bus.id, { address: address ?? record.address, ...request }, send),
    };
  }
}
