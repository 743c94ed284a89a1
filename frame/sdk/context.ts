import type { UserLevel } from "../../schemas/access";
import type { CommunicationEvent } from "../../schemas/communication";
import type { TypeInformation } from "../../schemas/device-type";
import type { DtmState } from "../../schemas/dtm";
import type { Clock } from "../../src/base/clock";
import type { CommunicationChannel } from "./channel";
import type { Description } from "./description";

export interface NodeData<DataSet = unknown> {
  /** The FDT system tag. */
  readonly id: string;
  readonly dtm: string;
  readonly address: number | string | undefined;
  /** JSON, and private to the DTM. It is never changed in place. */
  readonly dataSet: DataSet;
}

export interface ChildNode<Services> extends NodeData {
  /** Fails with `dtm.missing` if its DTM is not installed. */
  load(): Promise<Services>;
}

export interface AuditRequest {
  /** The service, in the standard's words. */
  action: string;
  address?: number | string;
  details?: Record<string, unknown>;
  /** Old and new values. The frame fills this in for the parameters that it writes. */
  changes?: { id: string; from?: unknown; to?: unknown }[];
  /** The DTM sends it of its own accord, as an acknowledgement, so it is no user's. */
  unasked?: boolean;
}

/** What the frame does for one DTM instance. */
export interface Context<DataSet, Services> {
  /** Always the present state. */
  readonly node: NodeData<DataSet>;
  /** Of the node's device type. A module has that of its station. */
  readonly description: Description | undefined;
  readonly clock: Clock;
  /** In place of a transparent gateway stand its children. */
  children(): ChildNode<Services>[];
  /** The parent's channel. */
  channel(): Promise<CommunicationChannel>;
  /** The description file, in this language if the catalogue has it. */
  descriptionFile(language: string | undefined): Promise<TypeInformation>;
  /** A description file that the DTM has made, as text and on disk. */
  generatedFile(filename: string, text: string): TypeInformation;
  /** Stores the entry, then sends, then stores the outcome. Nothing is sent if the entry cannot be stored. */
  audited<T>(request: AuditRequest, send: () => Promise<T>): Promise<T>;
  /** Refuses a caller below this level. The frame itself asks for `maintenance` before anything audited is sent. */
  requireLevel(level: UserLevel, what: string): void;
  setState(state: DtmState): void;
  /** To the clients of `/v1/events`. */
  publish(type: string, data: Record<string, unknown>): void;
  notifyChild(id: string, event: CommunicationEvent): void;
}
