import type { Clock } from "../../src/base/clock";
import { isFresh } from "../../src/base/freshness";
import type { CommunicationEvent, DtmState } from "../sdk";

export interface FreshnessListener {
  onState(node: string, state: DtmState): void;
  /** Tells a node's DTM that its cyclic values have ended. */
  onValuesLost(node: string, event: CommunicationEvent): void;
}

/** Decides, for one project, whether what is known of a node still holds: its state, its cyclic values and its health. */
export class Freshness {
  private readonly states = new Map<string, DtmState>();
  /** The nodes that were last told of data exchange. */
  private readonly exchanging = new Set<string>();
  /** The nodes that have had no answer since their way was lost, each with the mark of that loss. */
  private readonly unanswered = new Map<string, object>();
  private readonly losses = new Map<string, { atUs: number; reason: string }>();

  constructor(
    private readonly clock: Clock,
    private readonly listener: FreshnessListener,
  ) {}

  state(node: string): DtmState | undefined {
    return this.states.get(node);
  }

  /** A DTM's word that its node is online counts only once a device has answered on the way that the node has now. */
  setDeviceState(node: string, state: DtmState): void {
    this.setState(node, state === "online" && this.unanswered.has(node) ? "communicationSet" : state);
  }

  /** Notes that a node begins a request. Gives the way to note its answer. */
  asking(node: string): () => void {
    const loss = this.unanswered.get(node);
    return () => {
      if (this.unanswered.get(node) === loss) this.unanswered.delete(node);
    };
  }

  setState(node: string, state: DtmState): void {
    if (state === (this.states.get(node) ?? "communicationSet")) return;
    this.states.set(node, state);
    this.listener.onState(node, state);
  }

  noteEvent(node: string, event: CommunicationEvent): void {
    if (event.type !== "station") return;
    if (event.station.state !== "dataExchange") this.exchanging.delete(node);
    else {
      this.exchanging.add(node);
      this.unanswered.delete(node);
    }
  }

  /** The way to these nodes is down, or now leads elsewhere. Nothing that was learnt of them before holds any longer. */
  lose(nodes: readonly string[], reason: string): void {
    for (const node of nodes) {
      this.losses.set(node, { atUs: this.clock.nowUs(), reason });
      this.unanswered.set(node, {});
      this.setState(node, "communicationSet");
      if (this.exchanging.delete(node))
        this.listener.onValuesLost(node, { type: "station", station: { state: "notInDataExchange", reason } });
    }
  }

  /** The node's DTM is released. With `reason`, the node stays in the project, and may now stand for another device. */
  forget(node: string, reason?: string): void {
    this.states.delete(node);
    this.unanswered.delete(node);
    this.exchanging.delete(node);
    if (reason === undefined) this.losses.delete(node);
    else this.losses.set(node, { atUs: this.clock.nowUs(), reason });
  }

  /**
   * Why an observation of a node no longer holds. It gives nothing while the observation is fresh.
   * @param periodUs How often it should be renewed.
   */
  doubt(node: string, observedUs: number | undefined, periodUs: number): string | undefined {
    if (observedUs === undefined) return "The device has not been asked since the service started.";
    const loss = this.losses.get(node);
    if (loss && loss.atUs > observedUs) return loss.reason;
    return isFresh(this.clock.nowUs() - observedUs, periodUs)
      ? undefined
      : "The device has not been asked for too long.";
  }
}
