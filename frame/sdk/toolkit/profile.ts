import type { AccessOptions, Awaitable, Clock, DeviceAccess, DeviceIdentity, ParameterInfo } from "../index";
import type { Place } from "./raw-records";
import type { RecordPort } from "./record-port";
import type { ParameterSource } from "./records";

/** What a profile needs of a device's I&M0. */
export interface Im0Identity {
  manufacturerId: number;
  orderId: string;
  serialNumber: string;
  softwareRevision: string;
  profileId: number;
}

/** One visit's way to a station, for a profile. */
export interface StationPort extends RecordPort {
  clock: Clock;
  known: AccessOptions["known"];
  nested?: AccessOptions["nested"];
  /** The station's ident number, as far as it can be had. */
  ident(): Promise<DeviceIdentity>;
  im0(): Promise<Im0Identity | undefined>;
}

/** What a profile adds to the parameters that any station has. */
export interface ProfileAccess
  extends ParameterSource, Pick<DeviceAccess, "layout" | "protection" | "modeFor" | "afterWriting" | "uncovered"> {
  /** Gives `known.identity` itself if it has found the device to be that one. */
  identify(): Promise<DeviceIdentity>;
  isTaken(place: Place): Promise<boolean>;
}

export interface ParameterProfile {
  describe(layout: unknown, ids: readonly string[] | undefined): Awaitable<ParameterInfo[]>;
  open(port: StationPort): ProfileAccess;
}
