/** A block of a FOUNDATION Fieldbus VFD, in the order of its directory. */
export interface HseBlock {
  tag: string;
  /** None for a block of any other type. */
  type?: "Resource" | "AI" | "AO" | "PID";
  index: number;
  parameterCount: number;
  ddItem: number;
  profile: number;
  viewsIndex: number;
  view3Count: number;
  view4Count: number;
}

/** An Event Notification. All after `data` is read from it by a layout that no source confirms. */
export interface HseAlert {
  /** Of the alert object. */
  index: number;
  eventNumber: number;
  data: string;
  kind?: "analog" | "discrete" | "update";
  blockIndex?: number;
  blockTag?: string;
  relativeIndex?: number;
  /** The name of the parameter at `relativeIndex`. */
  parameter?: string;
  /** Such as `HI_HI`, `BLOCK` or `UPDATE`. */
  alertType?: string;
  state?: "event" | "cleared" | "active";
  alertKey?: number;
  priority?: number;
  /** By the device's clock. */
  time?: string;
  subcode?: number;
  value?: number | string;
  unitCode?: number;
  staticRevision?: number;
}
