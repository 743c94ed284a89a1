// The buses that the commands offer. The built-in ones are listed here and not in modules.ts, which loads every DTM:
// `--help` and the offline commands need the flags, and should not wait for the rest.
import { hseCommandLine } from "../../dtm/hse/command-line";
import { profibusCommandLine } from "../../dtm/profibus/command-line";
import { profinetCommandLine } from "../../dtm/profinet/command-line";
import type { BusFlag, CommandLineBus, DtmModule } from "../../frame/sdk";
import { IDENTITY_COLUMNS, WHOLE_NUMBER, wholeNumber } from "../../frame/sdk/flags";

type Optional = "onlyStation" | "details" | "notBackedUp";

/** A module's registration, with the defaults for what it leaves out. */
export type BusKind = Required<Omit<CommandLineBus, Optional>> & Pick<CommandLineBus, Optional>;

const RANGE: BusFlag[] = [
  { name: "from", value: "n", description: "the first address", parse: wholeNumber(0xffff_ffff) },
  { name: "to", value: "n", description: "the last address", parse: wholeNumber(0xffff_ffff) },
];

function withDefaults(bus: CommandLineBus): BusKind {
  const kind: BusKind = {
    title: bus.name,
    protocol: bus.name,
    ports: [],
    flags: [],
    settings: (flags) => flags,
    defaults: {},
    help: {},
    station: (text) => (WHOLE_NUMBER.test(text) ? Number(text) : text),
    configuredByModules: false,
    scanFlags: RANGE,
    scanFor: (address) => (typeof address === "number" ? { from: address, to: address } : {}),
    columns: {
      Address: ({ address }) => address,
      "Device type": ({ matches, orderId }) => matches[0]?.model ?? orderId,
      ...IDENTITY_COLUMNS,
    },
    addressFlags: [],
    addressRequest({ station, newAddress, flags }) {
      if (station === undefined || newAddress === undefined) throw new Error("Give --station and --new-address.");
      return { ...flags, oldAddress: station, newAddress: kind.station(newAddress, "--new-address") };
    },
    addressOutcome: ({ oldAddress, newAddress }) => `Station ${oldAddress} now answers at address ${newAddress}.`,
    ...bus,
  };
  return kind;
}

/** The first is the one that `--demo` and a shared port flag stand for. */
export const BUILT_IN_BUSES = [profibusCommandLine, profinetCommandLine, hseCommandLine].map(withDefaults);

export function isBuiltIn({ dtm }: BusKind): boolean {
  return BUILT_IN_BUSES.some((bus) => bus.dtm === dtm);
}

/** A Communication DTM that its module does not register goes by its id, and has no flags. */
export function busesOf({ dtms, commandLine = [] }: DtmModule): BusKind[] {
  const unregistered = dtms
    .filter(({ info }) => info.category === "communication" && !commandLine.some(({ dtm }) => dtm === info.id))
    .map(({ info }) => ({ name: info.id, dtm: info.id }));
  return [...commandLine, ...unregistered].map(withDefaults);
}
