import { SECOND, settlesWithin } from "../../src/base/clock";
import { FieldframeError } from "../../src/base/errors";
import { Mutex, Semaphore } from "../../src/base/mutex";
import { limitOf, paginate, positionOf, type Page, type PageRequest } from "../page";
import { failureOf } from "../sdk";
import type { Awaitable, DataSetState, DtmState, Failure, ModeChange, NodeContent } from "../sdk";
import { loadNodes, saveNodes, type NodeRecord } from "../store/nodes";
import type { Store } from "../store/open";
import { auditOf } from "./audited";
import { Change } from "./change";
import { Commit, unlessUnreachable } from "./commit";
import { dtmFailure } from "./guard";
import { type Drain, DtmHost, type Environment } from "./host";
import { Locks } from "./locks";
import { type Claim, type Disturbances, Pins } from "./pins";
import { Draft, StoredTopology } from "./topology";

export interface ProjectInfo {
  id: string;
  name: string;
}

export interface Node extends NodeContent {
  id: string;
  parent?: string;
  dtm: string;
  address?: number | string;
  tag?: string;
  /** The MAC address of the device that a scan last found under this address. */
  mac?: string;
  deviceType?: string;
  /** `online` only while exchanges with the device succeed. */
  state: DtmState;
  dataSetState: DataSetState;
  /** A parameter was written to the device since the last upload or download. */
  modifiedInDevice?: boolean;
  /** Why the data set is `invalidModified`. */
  conflicts?: string[];
  /** Blocks that were taken out of their mode for a write, and have not been put back. */
  heldModes?: ModeChange[];
  locked: boolean;
  /** Why its DTM cannot be loaded. */
  error?: Failure;
}

/** What a request that changes something says besides the change. */
export interface Conditions {
  ifMatch?: string;
  lockToken?: string;
  /** The change is made even though the edge of its bus cannot be reached, and may still be running slaves. */
  force?: boolean;
  /** The frame notes what it has done to a device, which no client's lock may keep it from. */
  despiteLocks?: boolean;
}

/** `makeWay` gives whether no pin stands in the way. If one does, the edit gives no drain, and is tried again. */
type Edit = (makeWay: (disturbances: Disturbances) => boolean) => Promise<Drain | undefined>;

/** The longest that a device works on one request, with time to spare. */
const DRAIN_US = 60 * SECOND;

const STOPPED = new FieldframeError("job.interrupted", "The service is stopping.");

export function checkMatch(what: string, etag: string, ifMatch: string | undefined): void {
  const tags = ifMatch?.split(",").map((tag) => tag.trim());
  if (!tags || tags.includes("*") || tags.includes(etag)) return;
  throw new FieldframeError(
    "node.modified",
    `${what} has changed since it was read: its ETag is ${etag}. Read it again.`,
  );
}

/** A topology with its DTMs. Every change is tried on a draft, stored as a whole, and only then made known. */
export class Project {
  readonly topology: StoredTopology;
  readonly host: DtmHost;
  readonly locks: Locks;
  readonly pins: Pins;
  /** Changes take turns. So does whatever must not see half of one. */
  readonly turn = new Mutex();
  /** By bus: a master's start and a change to its nodes take turns. */
  private readonly busTurns = new Map<string, Semaphore>();
  /** By bus: what earlier changes have forbidden, for as long as some of it may still be sent. */
  private readonly drains = new Map<string, Promise<unknown>>();
  private readonly edits = new Set<Promise<void>>();
  private closed = false;
  private released: Promise<Drain> | undefined;

  constructor(
    readonly info: ProjectInfo,
    readonly position: number,
    private readonly environment: Environment,
    private readonly store: Store,
  ) {
    this.topology = new StoredTopology(info.id);
    this.host = new DtmHost(environment, this.topology, true);
    this.locks = new Locks(environment.clock);
    this.pins = new Pins(this.topology, environment.clock);
  }

  async load(): Promise<void> {
    for (const node of await loadNodes(this.store, this.info.id)) this.topology.apply(node.id, this.migrated(node));
  }

  /** Lets each bus take up the mode that its settings ask for. */
  async start(): Promise<void> {
    const roots = this.topology.all.filter((node) => node.parent === undefined && !this.host.obstacle(node));
    await Promise.all(roots.map(({ id }) => this.host.tell(id, (dtm) => dtm.start?.())));
  }

  /** Work on devices ends first, since it needs its bus to put a block back into its mode. */
  async close(): Promise<Drain> {
    await this.pins.close(STOPPED);
    this.closed = true;
    return (this.released = this.host.close(this.topology.all));
  }

  /** Settles when the edits that are under way have been answered. They may still need the edges and the store. */
  async settled(): Promise<void> {
    await Promise.allSettled(this.edits);
  }

  /** The ETag changes with every change to one of the nodes. */
  get etag(): string {
    const { size, lastPosition, revisions } = this.topology;
    return `"${this.position}.${lastPosition}.${size}.${revisions}"`;
  }

  list(parent: string | undefined, request: PageRequest): Page<Node> {
    const { topology } = this;
    const some =
      parent === undefined
        ? topology.after(positionOf(request) ?? -1, limitOf(request) + 1)
        : topology.childrenOf(parent).sort((a, b) => a.position - b.position);
    const { items, next } = paginate(some, request, ({ position }) => position);
    return { items: items.map(({ id }) => this.node(id)), next };
  }

  etagOf(id: string): string {
    const { position, revision, nonce } = this.topology.get(id);
    return `"${position}.${revision}${nonce === undefined ? "" : `.${nonce}`}"`;
  }

  node(id: string): Node {
    const node = this.topology.get(id);
    const { parent, dtm, address, tag, mac, deviceType, dataSetState } = node;
    const place = { id, parent, dtm, address, tag, mac, deviceType };
    const { modifiedInDevice, conflicts, heldModes } = node.parameters ?? {};
    const status = {
      state: this.host.state(node),
      dataSetState,
      modifiedInDevice,
      conflicts: conflicts?.map(({ text }) => text),
      heldModes: heldModes?.changes.length ? heldModes.changes : undefined,
      locked: this.locks.isLocked(id),
    };
    try {
      return { ...place, ...this.host.definition(node).present(node.dataSet), ...status };
    } catch (error) {
      return { ...place, ...status, error: failureOf(dtmFailure(node, error)) };
    }
  }

  checkOwnMatch({ ifMatch }: Conditions): void {
    if (ifMatch !== undefined) checkMatch(`The project "${this.info.id}"`, this.etag, ifMatch);
  }

  checkMatch(id: string, { ifMatch }: Conditions): void {
    checkMatch(`The node "${id}"`, this.etagOf(id), ifMatch);
  }

  /**
   * Makes one change. Its If-Match is the project's. The steps may be run again, after a wait for work on a device.
   * @param beforeStoring Runs once the change is known to be good. If it fails, nothing is stored.
   */
  async change<T>(
    conditions: Conditions,
    steps: (change: Change) => Awaitable<T>,
    beforeStoring?: () => Promise<void>,
  ): Promise<T> {
    let result!: T;
    await this.clearOfPins(async (makeWay) => {
      this.checkOwnMatch(conditions);
      const change = new Change(this.environment, new Draft(this.topology));
      const { draft, extraWrites } = change;
      const turns: (() => void)[] = [];
      let stored = false;
      try {
        result = await steps(change);
        const commit = new Commit(this.environment, this.host, change);
        if (!conditions.despiteLocks) for (const id of draft.changes.keys()) this.locks.check(id, conditions.lockToken);
        for (const bus of commit.buses) turns.push(await this.turnOfBus(bus));
        await commit.validate(conditions.force);
        if (change.dryRun || !makeWay(commit.disturbances)) return undefined;
        await beforeStoring?.();
        const audit = auditOf(this.info.id, (id) => this.topology.find(id), draft.changes);
        await saveNodes(this.store, this.info.id, draft.changes, [...extraWrites, ...audit]);
        stored = true;
        const buses = conditions.despiteLocks ? [] : commit.touchedBuses;
        for (const extra of extraWrites) extra.keep?.();
        for (const [id, after] of draft.changes) if (!after) this.locks.forget(id);
        return this.behindEarlier(buses, await commit.announce());
      } finally {
        if (!stored) for (const extra of extraWrites) extra.drop?.();
        for (const leave of turns) leave();
      }
    });
    return result;
  }

  /** Closes the project for good, if its DTMs and its jobs let it go. @param unstore Takes it out of the store. */
  remove(conditions: Conditions, unstore: () => Promise<void>): Promise<void> {
    return this.clearOfPins(async (makeWay) => {
      const { all } = this.topology;
      const turns: (() => void)[] = [];
      try {
        this.checkOwnMatch(conditions);
        for (const { id, parent } of all) {
          this.locks.check(id, conditions.lockToken);
          if (parent === undefined) turns.push(await this.turnOfBus(id));
          if (!this.host.isLoaded(id)) continue;
          const asked = this.host.ask(id, (dtm) => dtm.validateChange?.(undefined));
          await asked.catch(conditions.force ? unlessUnreachable : undefined);
        }
        if (!makeWay(new Map(all.map(({ id }) => [id, "moved"])))) return undefined;
        await unstore();
        return await this.close();
      } finally {
        for (const leave of turns) leave();
      }
    });
  }

  /** Gives the way to end the turn. */
  turnOfBus(bus: string): Promise<() => void> {
    const turn = this.busTurns.get(bus) ?? new Semaphore(1);
    this.busTurns.set(bus, turn);
    return turn.take();
  }

  /** Loads anew the nodes of a DTM that a catalogue file has redefined. */
  async reload(dtm: string): Promise<void> {
    const { topology } = this;
    const own = (): string[] => topology.all.filter((node) => node.dtm === dtm).map(({ id }) => id);
    const claim = this.pins.claim(new Map(own().map((id) => [id, "moved"])));
    try {
      await this.pins.interrupt(new FieldframeError("job.interrupted", `The DTM "${dtm}" was defined anew.`), own());
      await this.turn.run(() => this.host.release([...new Set(own().flatMap((id) => topology.subtree(id)))]));
    } finally {
      claim.release();
    }
  }

  /** A repeat of an edit changes nothing, and must not be answered before the first has taken effect. */
  private behindEarlier(buses: readonly string[], drain: Drain): Drain {
    // A close that has overtaken the edit has released the bus in its place.
    const all = Promise.all([
      drain(),
      this.released?.then((closing) => closing()),
      ...buses.map((bus) => this.drains.get(bus)),
    ]);
    const end = (): void => buses.forEach((bus) => this.drains.get(bus) === all && this.drains.delete(bus));
    for (const bus of buses) this.drains.set(bus, all);
    all.then(end, end);
    return () => all;
  }

  private clearOfPins(edit: Edit): Promise<void> {
    const running = this.runEdit(edit).finally(() => this.edits.delete(running));
    this.edits.add(running);
    return running;
  }

  /**
   * Runs an edit in the project's turn, again and again until no pin stands in its way. Both the wait for a pin and the
   * drain lie outside the turn, since work on a device needs the turn to store what it has done.
   */
  private async runEdit(edit: Edit): Promise<void> {
    const claims: Claim[] = [];
    const waits: Promise<unknown>[] = [];
    const makeWay = (disturbances: Disturbances): boolean => {
      const wait = this.pins.makeWay(disturbances);
      claims.push(this.pins.claim(disturbances));
      return !wait || !waits.push(wait);
    };
    let drain: Drain | undefined;
    try {
      do {
        await waits.pop();
        drain = await this.turn.run(() => {
          if (this.closed) throw new FieldframeError("project.notFound", `The project "${this.info.id}" was closed.`);
          return edit(makeWay);
        });
      } while (waits.length > 0);
    } finally {
      for (const claim of claims) claim.release();
    }
    if (!drain || (await settlesWithin(this.environment.clock, DRAIN_US, drain()))) return;
    throw new FieldframeError(
      "dtm.timeout",
      "The change is stored, but the bus has not given back a request that it had been handed, and may still send it.",
    );
  }

  /** The stored data stays in its old version until the node is next changed. */
  private migrated(node: NodeRecord): NodeRecord {
    const definition = this.environment.registry.find(node.dtm);
    const dataSetVersion = definition?.info.dataSetVersion ?? 0;
    if (!definition?.migrate || dataSetVersion <= node.dataSetVersion) return node;
    try {
      return { ...node, dataSet: definition.migrate(node.dataSet, node.dataSetVersion), dataSetVersion };
    } catch {
      return node; // It then shows as a node of another version.
    }
  }
}
