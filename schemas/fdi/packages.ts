export interface PackageInterface {
  communicationProfile: string;
  version?: string;
  /** None in a profile package. */
  manufacturer?: number;
  deviceModel?: number;
}

export interface PackageDeviceType {
  /** In each of its languages. */
  names: string[];
  classification?: string;
  interfaces: PackageInterface[];
  /** Such as `1.2.0` or `1.*.*`. None means any. */
  revisions: string[];
  /** The catalogue entries of its GSD, GSDML or capability files. */
  deviceTypes: string[];
}

/** An FDI package, as its catalog has it. Its EDD and its plug-ins are never run. */
export interface FdiPackage {
  id: string;
  filename: string;
  packageId: string;
  /** `Device`, `Profile`, `Communication` or `Uip`. */
  packageType: string;
  version: string;
  fdiVersion?: string;
  manufacturerName: string;
  types: PackageDeviceType[];
  /** No signature is ever checked. */
  signature: "none" | "unverified";
  warnings: string[];
}

export interface PackageMatch {
  package: string;
  name: string;
  manufacturerName: string;
  deviceType?: string;
  by: "model" | "DEVICE_ID" | "profile";
  /** `compatible` is by COMPATIBILITY_REV. It is `notConsidered` where the device's or the package's is not known. */
  revision: "same" | "compatible" | "notConsidered";
}
