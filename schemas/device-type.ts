/** What is known of a device type without reading its file again. */
export interface DeviceTypeSummary {
  protocol: string;
  vendor: string;
  model: string;
  revision?: string;
  identNumber?: number;
  orderNumber?: string;
  /** What the file shows the device to be: `pa`, or `hart` for a remote I/O with HART modules. */
  family?: string;
  /** Two letters, where the file's name tells. */
  language?: string;
  /** The same for files that differ only in their texts. */
  variantKey?: string;
}

export interface ParameterType {
  /** `<reference>@<offset>`: the key in a configuration. */
  id: string;
  name: string;
  type: string;
  default: number;
  allowed: { min: number; max: number }[];
  texts: { value: number; text: string }[];
  /** False if the GSD fixes it, or if it is worked out, as `[SlotNumber]` and F_Par_CRC are. */
  changeable: boolean;
  visible: boolean;
}

export interface ModuleType {
  index: number;
  name: string;
  reference?: number;
  cfgData: string;
  defaultPrmData: string;
  preset?: boolean;
  /** Only in the answer for one device type. */
  parameters?: ParameterType[];
}

export interface SlotType {
  slot: number;
  name: string;
  /** Module indices. */
  default?: number;
  allowed: number[];
}

export interface DeviceTypeDetails {
  stationType?: "slave" | "master";
  baudRates?: number[];
  defaultPrmData?: string;
  modules: ModuleType[];
  /** Each says what was lost or guessed, and on which line. */
  warnings: string[];
  /** These three only in the answer for one device type. */
  parameters?: ParameterType[];
  slots?: SlotType[];
  keywords?: Record<string, number | string>;
}

export interface DeviceType extends DeviceTypeSummary, DeviceTypeDetails {
  id: string;
  format: string;
  filename: string;
}

/** A device's description file (IEC 62453-303-1, table 9). */
export interface TypeInformation {
  /** None for a file that a gateway has made. */
  deviceType?: string;
  language?: string;
  deviceTypeInformation: string;
  /** Where the same file lies on the service's machine. */
  deviceTypeInformationPath: string;
}
