import type { SetAddressRequest, SetAddressResponse } from "../../schemas/communication";
import type { ScannedStation, ScanRange } from "../../schemas/identification";
import type { Settings } from "./capabilities";

/** The values of the flags that were given, each under its `setting`. */
export type FlagValues = Readonly<Record<string, unknown>>;

export type TableCell = string | number | undefined;

/** Several buses may have a flag of one name. It must then take a value on all of them, or on none. */
export interface BusFlag {
  /** The flag's name, without the dashes. */
  name: string;
  /** What `--help` calls its value. Left out, the flag takes none, and gives `true`. */
  value?: string;
  description: string;
  /** The name under which its value is passed on. Left out, it is the flag's name in camelCase. */
  setting?: string;
  /** The flag's value is then a list. Any other flag is refused if it is given two different values. */
  repeatable?: boolean;
  /** Left out, the value is the text. The message of what it throws is shown as wrong use. */
  parse?(text: string): unknown;
  /** How "Name the bus" shows a port flag, if it needs more than its own value. */
  usage?: string;
  /** The demo plant sets this itself, so the flag cannot go with `--demo`. That holds for every port flag. */
  notWithDemo?: boolean;
  /** `edge` takes every port flag, and the others that have this. `spell` gives the name as `onEdge.ports` does. */
  edge?: { description?: string; spell?(text: string): string };
}

export interface AddressArguments {
  /** The station that `--station` names, or the bus's `onlyStation`. */
  station: number | string | undefined;
  /** The text of `--new-address`. */
  newAddress: string | undefined;
  flags: FlagValues;
}

/**
 * How the commands treat the stations of one protocol, which several buses may share. A plain `Error` from a method
 * is wrong use (exit code 2), and a `FieldframeError` a failure (1).
 */
export interface CommandLineStations {
  /** The protocol of the stations' device types. Left out, it is the bus's name. */
  protocol?: string;
  /** What the protocol adds to the help of these flags. `oldAddress` is the `--station` of `set-address`. */
  help?: Partial<Record<"station" | "oldAddress" | "slot" | "subslot", string>>;
  /** An address from the text of the flag `flag`. Left out, a whole number is a number, and all else is text. */
  station?(text: string, flag: string): number | string;
  /** A station's description file names no parameters, and is of use only once the station's modules are known. */
  configuredByModules?: boolean;

  /** Flags of `scan`, which become the fields of its range. Left out, they are `--from` and `--to`. */
  scanFlags?: BusFlag[];
  /** The narrowest scan that finds this station. Left out, a number is asked alone, and for a text, the whole bus. */
  scanFor?(address: number | string): ScanRange;
  /** The table of `scan`, by heading. Left out, it has the address, the device type and what all devices can tell. */
  columns?: Record<string, (station: ScannedStation) => TableCell>;
  /** A second table of `scan`, with its headings as the first row. It is not shown if it has no other. */
  details?(stations: readonly ScannedStation[]): TableCell[][];
  /** Why a backup of the whole bus passes over this station, if it does. */
  notBackedUp?(station: ScannedStation): string | undefined;

  /** Further flags of `set-address`. */
  addressFlags?: BusFlag[];
  /** Left out, `--station` and `--new-address` are both needed, and both are addresses. */
  addressRequest?(stated: AddressArguments): SetAddressRequest;
  /** The sentence with which `set-address` ends. */
  addressOutcome?(response: SetAddressResponse): string;
}

/** One bus as the commands offer it. A Communication DTM without one is reached by `--bus DTM --setting NAME=VALUE`. */
export interface CommandLineBus extends CommandLineStations {
  /** What `--bus` calls it. */
  name: string;
  /** What messages call it. Left out, it is its name. */
  title?: string;
  /** The id of the bus node's DTM. */
  dtm: string;
  /** A command takes one of these, which chooses the bus. Of buses that share one, `--bus` chooses, or else the first. */
  ports?: BusFlag[];
  flags?: BusFlag[];
  /** The bus node's settings, where they are not just the values of `ports` and `flags`. */
  settings?(flags: FlagValues): Settings;
  /** Settings for a bus node that lives for one command. `--setting` goes before them. */
  defaults?: Settings;
  /** The station that is meant without `--station`, where the port names one. */
  onlyStation?(flags: FlagValues): number | string | undefined;
}
