import type { SetAddressRequest } from "../../frame/sdk";
import { Bus } from "./bus";
import { settingOf } from "./bus-flags";
import { asUsage, statedStation, type BusOptions } from "./bus-settings";
import { listed } from "./options";
import { print, UsageError } from "./output";

export interface AddressOptions extends BusOptions {
  station?: string;
  newAddress?: string;
  force?: boolean;
}

export function setAddress(options: AddressOptions): Promise<void> {
  const request = { ...requestOf(options), force: options.force };
  return Bus.use(options, "write", async (bus) => {
    const response = await bus.node().setAddress(request);
    print(options, response, () => bus.kind.addressOutcome(response));
  });
}

function requestOf(options: AddressOptions): SetAddressRequest {
  const { kind, all, own: flags } = options.chosen;
  const foreign = Object.keys(flags).find((name) => !kind.addressFlags.map(settingOf).includes(name));
  const owner = all.find(({ addressFlags }) => addressFlags.some((flag) => settingOf(flag) === foreign));
  if (owner) {
    const names = owner.addressFlags.map(({ name }) => `--${name}`);
    throw new UsageError(`${listed(names, "and")} ${names.length > 1 ? "are" : "is"} for ${owner.title}.`);
  }
  const station = statedStation(options);
  return asUsage(() => kind.addressRequest({ station, newAddress: options.newAddress, flags }));
}
