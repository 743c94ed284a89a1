import { FieldframeError, hasCode, refusedWith, type Clock } from "../../../frame/sdk";
import { isBusy, type RecordPort } from "../../../frame/sdk/toolkit/record-port";
import { SECOND } from "../../../src/base/clock";
import {
  decodeDirectory,
  DIRECTORY_INDEX,
  isResponseRecord,
  MAX_CHANNELS,
  usualModule,
  type HartModule,
} from "../../../src/hart/tunnel";

export interface GatewaySettings {
  /** The modules that have no directory record. */
  modules?: { slot: number; channels: number }[];
  /** How many HART transactions may run at once. */
  parallel?: number;
}

export interface HartAddress {
  slot: number;
  channel: number;
}

/** How long a directory serves for finding channels. It never serves as proof that a record takes requests. */
const TRUSTED_US = 10 * SECOND;

export function hartAddress(value: unknown, field = "The address of a HART device"): HartAddress {
  const [, slot = NaN, channel = NaN] =
    (typeof value === "string" && /^(0|[1-9]\d*)\.(0|[1-9]\d*)$/.exec(value)?.map(Number)) || [];
  if (slot <= 254 && channel < MAX_CHANNELS) return { slot, channel };
  const got = value === undefined ? "none" : JSON.stringify(value);
  throw new FieldframeError(
    "address.invalid",
    `${field} is a text, "<slot>.<channel>" with channels from 0, got ${got}.`,
  );
}

/** Which slots have HART channels: by the settings, or by each module's directory. */
export class HartModules {
  private readonly read = new Map<number, { module: HartModule | undefined; untilUs: number }>();

  constructor(
    private readonly port: () => RecordPort,
    private readonly clock: Clock,
    private readonly settings: () => GatewaySettings,
  ) {}

  /** The module in a slot, as far as it is known without the bus. */
  known(slot: number): HartModule | undefined {
    return this.stated(slot) ?? this.read.get(slot)?.module;
  }

  async at(slot: number): Promise<HartModule | undefined> {
    if (this.stated(slot) ?? this.clock.nowUs() < (this.read.get(slot)?.untilUs ?? 0)) return this.known(slot);
    return this.directory(slot);
  }

  /**
   * Proves that a record takes HART requests. A module may be exchanged at any time for another kind, in which the same
   * index is a parameter, so this reads the module each time.
   */
  async takesRequests(slot: number, index: number, isOfItsType: () => Promise<boolean>): Promise<boolean> {
    const stated = this.stated(slot);
    const module = stated ?? (await this.directory(slot));
    if (!module?.requestIndices.includes(index)) return false;
    if (!stated) return true;
    // Without a directory, the signs are the station's type and a response record that reads like one.
    const response = this.port().read(slot, index + module.responseOffset);
    const fits = await response.then(isResponseRecord, (error: unknown) => {
      if (!refusedWith(error, "invalidIndex", "invalidSlot", "accessDenied", "featureNotSupported")) throw error;
      return false;
    });
    return fits && isOfItsType();
  }

  private async directory(slot: number): Promise<HartModule | undefined> {
    const module = await this.port()
      .read(slot, DIRECTORY_INDEX)
      .then(decodeDirectory, (error: unknown) => {
        if (!hasCode(error, "station.refused") || isBusy(error)) throw error;
        return undefined;
      });
    this.read.set(slot, { module, untilUs: module ? this.clock.nowUs() + TRUSTED_US : 0 });
    return module;
  }

  private stated(slot: number): HartModule | undefined {
    const stated = this.settings().modules?.find((module) => module.slot === slot);
    return stated && usualModule(stated.channels);
  }
}
