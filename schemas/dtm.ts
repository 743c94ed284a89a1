export type DtmCategory = "communication" | "gateway" | "device" | "module";

/** The states of IEC 62453-2 in which a loaded DTM can be seen. A node whose DTM cannot be loaded is `unavailable`. */
export type DtmState = "unavailable" | "configured" | "communicationSet" | "goingOnline" | "online" | "goingOffline";

export type DataSetState = "default" | "validModified" | "invalidModified" | "allDataLoaded";

export interface DtmInfo {
  id: string;
  name: string;
  vendor: string;
  version: string;
  category: DtmCategory;
  /** Its parent must offer one of these protocols. Empty for the root of a bus. */
  requiredProtocols: string[];
  /** What it offers to its children. */
  supportedProtocols: string[];
  physicalLayers?: string[];
  dataLinkLayers?: string[];
  /** The kinds of description file that it works from, such as `gsd`. */
  descriptionFormats: string[];
  /** The methods of the DTM contract that it has. */
  services: string[];
  /** The settings that name a port or a host, which only an administrator may give. Left out, all of a bus node's are. */
  portSettings?: string[];
  /** The version of the data that it stores. */
  dataSetVersion: number;
  /** A node can change between DTMs that name the same format. */
  dataSetFormat?: string;
  /** A gateway without an address, whose children are stations of the bus above it (9.5.2.3). */
  transparent?: boolean;
  /** A gateway whose own configuration follows from its children's (9.5.2.2). */
  composite?: boolean;
}

/** A port of this machine that a bus node can use. */
export interface Adapter {
  kind: "serial" | "ethernet";
  /** The value for the bus node's setting of the same name as `kind`. */
  name: string;
  description?: string;
}

/** An error inside an answer that is otherwise good. */
export interface Failure {
  code: string;
  detail: string;
  /** The device's three error bytes, in hex. */
  errorCode?: string;
  /** Why the device has refused, in the same terms on every bus, such as `invalidIndex` or `resourceBusy`. */
  refusal?: string;
}
