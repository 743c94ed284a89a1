import type { Died } from "../../base/child";
import type { DcpChange, DcpDevice } from "../dcp/blocks";
import type { NetworkPort, NetworkState } from "../net/network";
import type { RecordPlace } from "../rpc/blocks";

export type SupervisorEvent = { type: "found"; scan: number; device: DcpDevice } | Died;

export interface SupervisorCounters {
  framesHeard: number;
  datagramsHeard: number;
  /** Cut short, or malformed. */
  damagedPackets: number;
  /** Sound, and no answer to a request that is open. */
  foreignPackets: number;
}

/** Everything that one PROFINET interface does. Arguments and results are plain data, since it has its own process. */
export interface SupervisorApi {
  state(): Promise<NetworkState>;
  counters(): Promise<SupervisorCounters>;
  /** With a `scan` number, each device is also an event as soon as it has answered. */
  identify(name: string | undefined, responseDelayFactor: number, scan?: number): Promise<DcpDevice[]>;
  get(mac: string): Promise<DcpDevice>;
  set(mac: string, change: DcpChange, signal?: AbortSignal): Promise<void>;
  /** A read goes over the connection if there is one, and else implicitly. */
  read(device: DcpDevice, place: RecordPlace): Promise<Uint8Array>;
  /** Opens the supervisor connection, which then lasts until `release`. Gives its ARUUID. */
  connect(device: DcpDevice): Promise<string>;
  /** With `ar`, the write goes only over that connection. `signal` withdraws it while it waits for its turn. */
  write(device: DcpDevice, place: RecordPlace, data: Uint8Array, ar?: string, signal?: AbortSignal): Promise<void>;
  release(mac: string): Promise<void>;
  /** Releases every connection. */
  close(): Promise<void>;
}

export type StartSupervisor = (port: NetworkPort, onEvent: (event: SupervisorEvent) => void) => SupervisorApi;
