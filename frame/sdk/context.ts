import type { UserLevel } from "../../schemas/access";
import type { CommunicationEvent } from "../../schemas/communication";
import type { TypeInformation } from "../../schemas/device-type";
import type { DtmState } from "../../schemas/dtm";
import type { Clock } from "../../src/base/clock";
import type { CommunicationChannel } from "./channel";
import type { Description } from "./description";
import type { AuditRequest, Lane, Write } from "./driver";

export interface NodeData<DataSet = unknown> {
  /** The FDT system tag. */
  readonly id: string;
  readonly dtm: string;
  readonly address: number | string | undefined;
  /** The data set is JSON, and private to the DTM. It is never changed in place. */
  readonly dataSet: DataSet;
}

export interface ChildNode<Services> extends NodeData {
  /** Loads the child's DTM. It fails with `dtm.missing` if that is not installed. */
  load(): Promise<Services>;
}

/** What the frame does for one DTM instance. */
export interface Context<DataSet, Services> {
  /** The node as it is stored now. */
  readonly node: NodeData<DataSet>;
  /** The description file of the node's device type. A module has that of its station. */
  readonly description: Description | undefined;
  readonly clock: Clock;
  /** The nodes below this one. A transparent gateway is left out, and its children stand in its place. */
  children(): ChildNode<Services>[];
  /** The parent's channel. */
  channel(): Promise<CommunicationChannel>;
  /** The description file, in this language if the catalogue has it. */
  descriptionFile(language: string | undefined): Promise<TypeInformation>;
  /** A description file that the DTM has made, as text and on disk. */
  generatedFile(filename: string, text: string): TypeInformation;
  /**
   * For a bus's own writes, which are no transactions: a start-up, or an acknowledgement. The frame checks `access`,
   * stores the audit entry, checks again, and reports a lost answer as `write.unknown`.
   */
  write<T>(write: Write<T> & { audit: AuditRequest }): Promise<T>;
  /** Stores an audit entry, then sends, then stores the outcome. Unlike `write`, it does not check `access`. */
  audited<T>(request: AuditRequest, send: () => Promise<T>): Promise<T>;
  /** Audits a step to the safe side, such as a stop, which is under way already and must not depend on the store. */
  auditedAfterwards<T>(request: AuditRequest, step: Promise<T>): Promise<T>;
  /** The queue of the connections that name this lane, for a driver's own requests to the same device. */
  lane(name: string): Lane;
  /** Refuses a caller below this level. The frame itself asks for `maintenance` before anything audited is sent. */
  requireLevel(level: UserLevel, what: string): void;
  setState(state: DtmState): void;
  /** Says that the way to the devices below is down. What is known of their health, state and values is then unknown. */
  lost(reason: string): void;
  /** Sends an event to the clients of `/v1/events`. */
  publish(type: string, data: Record<string, unknown>): void;
  notifyChild(id: string, event: CommunicationEvent): void;
}
