/** A module as the device reports it. Names are those of the node's GSDML. */
export interface PluggedModule {
  slot: number;
  identNumber: number;
  name?: string;
  orderNumber?: string;
  /** Other modules of the file that have the same idents. Only a look at the device tells them apart. */
  alternatives?: string[];
  submodules: { api: number; subslot: number; identNumber: number; name?: string }[];
}

export interface DevicePort {
  slot: number;
  subslot: number;
  name: string;
  link: "up" | "down" | "testing" | "unknown";
  medium: string;
  neighbours: { station: string; port: string; mac: string; lineDelayNs: number }[];
}
