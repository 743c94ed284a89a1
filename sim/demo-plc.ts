import { MS, SystemClock } from "../src/base/clock";
import { ignore } from "../src/base/errors";
import { buildBmcp, configure, heedsWatchdogBase } from "../src/profibus/config/build";
import { busTiming, slaveParameters } from "../src/profibus/config/bus";
import type { SlaveParameters } from "../src/profibus/dp/class1-types";
import { busParameters, type BusSettings } from "../src/profibus/fdl/bus-parameters";
import { Line } from "../src/profibus/line/line";
import { UNASSIGNED_ADDRESS } from "../src/profibus/address";
import { portOpener } from "../src/profibus/port/open";
import { DEMO_BAUD, DEMO_PLANT } from "./demo";
import { loadPlant } from "./plant/load";
import type { StationSpec } from "./profibus/spec";

/** What a class 1 master needs to run these stations as they are plugged. */
export function slavesFor(
  stations: readonly StationSpec[],
  bus: BusSettings,
  minSlaveIntervalUs: number,
  watchdogMs: number,
): SlaveParameters[] {
  const slaves = stations
    .filter(({ address }) => address !== UNASSIGNED_ADDRESS)
    .map(({ address, gsd, modules }) => {
      const bmcp = buildBmcp(gsd, configure(gsd, { modules, watchdogMs }));
      return {
        address,
        bmcp,
        maxTsdr: 100,
        minSlaveIntervalUs,
        watchdogStated: true,
        heedsWatchdogBase: heedsWatchdogBase(gsd),
      };
    });
  const timing = busTiming(busParameters(bus), slaves);
  return slaves.map((slave) => slaveParameters(slave, timing));
}

/** The real class 1 master, as the demo plant's PLC. It is slow enough for a person to follow. */
export function startDemoPlc(tcp: string): { close(): Promise<void> } {
  const settings = { port: { tcp }, baud: DEMO_BAUD, address: 2, hsa: 10, listenOnly: false };
  const line = new Line(settings, portOpener(settings.port), new SystemClock(), ignore);
  line.setMode("operate", slavesFor(loadPlant(DEMO_PLANT).profibus!.stations, settings, 500 * MS, 2500)).catch(ignore);
  return line;
}
