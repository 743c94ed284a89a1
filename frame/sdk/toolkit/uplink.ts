import { MS, SECOND, Timer } from "../../../src/base/clock";
import { hasCode, ignore } from "../../../src/base/errors";
import type { ConnectRequest, DtmContext, DtmState, StationState } from "../index";
import { DeviceConnection } from "./device-connection";

/** Long enough for a script's next request, and short enough for a device that has one connection to give. */
const LINGER_US = 5 * SECOND;
/** A connection is kept more briefly behind a gateway whose few connections are shared by many devices. */
const SHORT_LINGER_US = 250 * MS;

const WAY_IS_DOWN = [
  "station.silent",
  "station.unreachable",
  "station.notHeard",
  "wire.framing",
  "write.unknown",
  "port.lost",
  "port.missing",
  "port.unreachable",
  "port.unset",
  "line.failed",
  "edge.unreachable",
] as const;

interface Held {
  connection: Promise<DeviceConnection>;
  users: number;
  linger: Timer;
}

/** A Device DTM's connections to its device. It connects when there is work, and keeps the DTM's online state. */
export class Uplink {
  private readonly held = new Map<string, Held>();
  private answers = false;
  private answeredUs = -Infinity;
  private cyclic = false;
  private lingerUs = LINGER_US;

  /** @param elsewhere The address of a device that is not yet the node's, and so has no bearing on its state. */
  constructor(
    private readonly context: DtmContext,
    private readonly elsewhere?: number,
    private readonly more?: () => Partial<ConnectRequest>,
  ) {}

  async use<T>(protocolId: string, work: (connection: DeviceConnection) => Promise<T>, api = 0): Promise<T> {
    const key = `${protocolId} ${api}`;
    const held = this.held.get(key) ?? this.connect(key, protocolId, api);
    held.users++;
    held.linger.stop();
    let keep = false;
    try {
      const connection = await held.connection;
      keep = connection.response.connectStatus !== "masterConnectedOnly";
      const result = await work(connection);
      this.note(keep && !connection.unheard);
      return result;
    } catch (error) {
      if (hasCode(error, ...WAY_IS_DOWN)) keep = this.answers = false;
      // No failure keeps a node online. Even a refusal may be a gateway's, for a device that has gone.
      else if (hasCode(error, "access.denied") || this.context.clock.nowUs() - this.answeredUs > LINGER_US)
        this.answers = false;
      throw error;
    } finally {
      if (!keep && this.held.get(key) === held) this.held.delete(key);
      if (--held.users === 0) {
        if (this.held.get(key) === held) held.linger.start(this.lingerUs, () => void this.disconnect(key, held));
        else void this.disconnect(key, held);
      }
      this.report();
    }
  }

  /** The master runs the device, so the device has accepted the node's configuration. */
  get inCyclicExchange(): boolean {
    return this.cyclic;
  }

  /** What the master says of cyclic exchange with the device. What it has only heard is another master's. */
  noteStation({ state, ageMs }: StationState): void {
    const cyclic = state === "dataExchange" && ageMs === undefined;
    if (this.cyclic && !cyclic) this.answers = false;
    this.cyclic = cyclic;
    this.report();
  }

  async release(): Promise<void> {
    // A connection that is in use is closed by its last user.
    const idle = [...this.held].filter(([, { users }]) => users === 0);
    this.held.clear();
    await Promise.all(idle.map(([key, held]) => this.disconnect(key, held)));
  }

  private connect(key: string, protocolId: string, api: number): Held {
    const { context } = this;
    const open = async (): Promise<DeviceConnection> => {
      const request = {
        ...this.more?.(),
        protocolId,
        api,
        busAddress: this.elsewhere ?? context.node.address,
        systemTag: context.node.id,
      };
      const channel = await context.channel();
      this.lingerUs = channel.maxConnections === undefined ? LINGER_US : SHORT_LINGER_US;
      const connection = await DeviceConnection.open(channel, request);
      this.note(connection.response.connectStatus !== "masterConnectedOnly");
      return connection;
    };
    const held = { connection: open(), users: 0, linger: new Timer(context.clock) };
    if (this.held.size === 0) this.answers = false;
    this.held.set(key, held);
    if (!this.answers && !this.cyclic) this.setState("goingOnline");
    return held;
  }

  private async disconnect(key: string, held: Held): Promise<void> {
    held.linger.stop();
    if (this.held.get(key) === held) this.held.delete(key);
    if (this.answers && !this.cyclic && this.held.size === 0) this.setState("goingOffline");
    await held.connection.then((connection) => connection.close(), ignore);
    this.report();
  }

  private note(answers: boolean): void {
    this.answers = answers;
    if (answers) this.answeredUs = this.context.clock.nowUs();
  }

  private report(): void {
    this.setState(this.cyclic || (this.answers && this.held.size > 0) ? "online" : "communicationSet");
  }

  private setState(state: DtmState): void {
    if (this.elsewhere === undefined) this.context.setState(state);
  }
}
