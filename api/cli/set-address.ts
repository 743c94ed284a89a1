import type { SetAddressRequest } from "../../frame/sdk";
import { UNASSIGNED_ADDRESS } from "../../src/profibus/address";
import { parseIpSuite } from "../../src/profinet/addresses";
import { Bus } from "./bus";
import { busKind, namedStation, stationOf, type BusOptions } from "./bus-settings";
import { print, UsageError } from "./output";

export interface AddressOptions extends BusOptions {
  station?: string;
  newAddress?: string;
  ip?: string;
  gateway?: string;
  temporary?: boolean;
  force?: boolean;
}

export function setAddress(options: AddressOptions): Promise<void> {
  const request = { ...requestOf(options), force: options.force };
  return Bus.use(options, "write", async (bus) => {
    const response = await bus.node().setAddress(request);
    const { newAddress, mac, ip, pdTag } = response;
    const outcomes = {
      profibus: `Station ${request.oldAddress!} now answers at address ${newAddress}.`,
      profinet: `${mac!} now has ${newAddress === mac ? "no name" : `the name "${newAddress}"`} and the address ${ip?.address ?? ""}.`,
      hse: `${newAddress} now has ${pdTag ? `the PD tag "${pdTag}"` : "no PD tag"}.`,
    };
    print(options, response, () => outcomes[bus.kind]);
  });
}

function requestOf(options: AddressOptions): SetAddressRequest {
  const { newAddress, ip, gateway, temporary } = options;
  const kind = busKind(options);
  if (kind !== "profinet" && (ip ?? gateway ?? temporary) !== undefined)
    throw new UsageError("--ip, --gateway and --temporary are for PROFINET.");
  if ((newAddress ?? ip) === undefined)
    throw new UsageError(`Give --new-address${kind === "profinet" ? ", or --ip" : ""}.`);
  if (gateway !== undefined && ip === undefined) throw new UsageError("--gateway goes with --ip.");
  if (kind === "profibus") {
    const oldAddress = options.station === undefined ? UNASSIGNED_ADDRESS : namedStation(options);
    return { oldAddress, newAddress: stationOf(options, newAddress!, "--new-address", UNASSIGNED_ADDRESS - 1) };
  }
  const oldAddress = namedStation(options);
  return kind === "hse"
    ? { oldAddress, pdTag: newAddress }
    : { oldAddress, newAddress, ip: ip === undefined ? undefined : parseIpSuite(ip, gateway), temporary };
}
