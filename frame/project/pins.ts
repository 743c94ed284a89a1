import { SECOND, settlesWithin, type Clock } from "../../src/base/clock";
import { FieldframeError, ignore } from "../../src/base/errors";
import { Mutex } from "../../src/base/mutex";
import { allows } from "../channel/access";
import type { BusAccess } from "../sdk";
import type { Topology } from "./topology";

/** How long an edit waits for a request that holds its node. */
const PATIENCE_US = 60 * SECOND;
const MAX_WAITING = 64;

export interface Holder {
  access: "read" | "write";
  /** The job that holds the pin. A plain request has none. */
  job?: { id: string; kind: string };
}

/** Keeps nodes, their gateways and their bus as they are, for as long as a request or a job works on their devices. */
export interface Pin {
  /** Asks the holder to put the devices in order and to end: `access` is being lowered, or the frame closes. */
  readonly signal: AbortSignal;
  release(): void;
}

/** An edit's hold on the nodes that it changes: no new pin is given on them until it is released. */
export interface Claim {
  release(): void;
}

/** By node, what an edit does to it: it lowers its access, or it makes the node lead elsewhere or nowhere. */
export type Disturbances = ReadonlyMap<string, BusAccess | "moved">;

interface Held extends Holder {
  nodes: ReadonlySet<string>;
  controller: AbortController;
  released: Promise<void>;
}

/** Orders one project's edits and its work on devices, so that no edit redirects work that is under way. */
export class Pins {
  private readonly pins = new Set<Held>();
  private readonly claims = new Map<Disturbances, Promise<void>>();
  private readonly places = new Map<string, Mutex>();
  private closed: FieldframeError | undefined;

  constructor(
    private readonly topology: Topology,
    private readonly clock: Clock,
  ) {}

  /** Waits for the edits that have claimed one of the nodes. */
  async take(ids: readonly string[], holder: Holder): Promise<Pin> {
    const { topology } = this;
    for (;;) {
      if (this.closed) throw this.closed;
      const nodes = new Set(ids.flatMap((id) => [id, ...topology.ancestors(topology.get(id)).map((node) => node.id)]));
      const [, claimed] = [...this.claims].find(([disturbed]) => [...nodes].some((id) => disturbed.has(id))) ?? [];
      if (claimed) {
        await claimed;
        continue;
      }
      let end: () => void = ignore;
      const held = {
        ...holder,
        nodes,
        controller: new AbortController(),
        released: new Promise<void>((resolve) => (end = resolve)),
      };
      this.pins.add(held);
      return {
        signal: held.controller.signal,
        release: () => {
          this.pins.delete(held);
          end();
        },
      };
    }
  }

  claim(disturbances: Disturbances): Claim {
    let end: () => void = ignore;
    this.claims.set(disturbances, new Promise((resolve) => (end = resolve)));
    return {
      release: () => {
        this.claims.delete(disturbances);
        end();
      },
    };
  }

  /**
   * Gives nothing if no pin stands in an edit's way, and else what the edit must wait for. A lower access ends the work
   * that needs more. Any other edit is refused while a job holds its node.
   */
  makeWay(disturbances: Disturbances): Promise<unknown> | undefined {
    const conflicts = [...this.pins].flatMap((pin) => {
      const own = [...pin.nodes].flatMap((node) =>
        disturbances.has(node) ? { node, how: disturbances.get(node)! } : [],
      );
      const conflict =
        own.find(({ how }) => how === "moved") ?? own.find(({ how }) => how !== "moved" && !allows(how, pin.access));
      return conflict ? { pin, ...conflict } : [];
    });
    const refusing = conflicts.find(({ pin, how }) => pin.job && how === "moved");
    if (refusing) throw busy(refusing.node, refusing.pin);
    const waits = conflicts.map(async ({ pin, node, how }) => {
      if (how !== "moved")
        pin.controller.abort(new FieldframeError("access.denied", `The access of "${node}" was lowered to "${how}".`));
      else if (!(await settlesWithin(this.clock, PATIENCE_US, pin.released))) throw busy(node, pin);
      await pin.released;
    });
    return waits.length > 0 ? Promise.all(waits) : undefined;
  }

  /** Ends the work on these nodes, or on all, and settles once it has put its devices in order. */
  async interrupt(reason: FieldframeError, nodes?: readonly string[]): Promise<void> {
    const pins = [...this.pins].filter((pin) => nodes?.some((id) => pin.nodes.has(id)) ?? true);
    for (const { controller } of pins) controller.abort(reason);
    await Promise.all(pins.map(({ released }) => released));
  }

  close(reason: FieldframeError): Promise<void> {
    return this.interrupt((this.closed ??= reason));
  }

  /**
   * Work at one address takes turns, whichever node it is for.
   * @param carrier The bus or gateway that has the address.
   */
  async atAddress<T>(carrier: string, address: unknown, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    const key = JSON.stringify([carrier, address]);
    const turn = this.places.get(key) ?? new Mutex();
    if (turn.length >= MAX_WAITING)
      throw new FieldframeError(
        "limit.exceeded",
        `${MAX_WAITING} requests are waiting for address ${String(address)} of "${carrier}".`,
      );
    this.places.set(key, turn);
    return turn
      .run(work, signal)
      .finally(() => turn.length === 0 && this.places.get(key) === turn && this.places.delete(key));
  }
}

function busy(node: string, { job }: Holder): FieldframeError {
  const message = job
    ? `"${node}" is held by the ${job.kind} job ${job.id}. Wait for its end, or cancel it.`
    : `"${node}" is held by a request to its device, which has not ended. Try again.`;
  return new FieldframeError("node.busy", message, { node, job: job?.id });
}
