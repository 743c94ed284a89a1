import { PortKeeper, type BusStatus, type DtmContext } from "../../../frame/sdk";
import { zeroCounters } from "../../../src/profibus/fdl/counters";
import type { LineApi, LineEvent, LineSettings, StartLine } from "../../../src/profibus/line/api";
import { portName } from "../../../src/profibus/port/port";
import { lineSettings, type MasterData } from "./settings";

export type LineKeeper = PortKeeper<LineSettings, LineApi, LineEvent>;

export function lineKeeper(
  context: DtmContext<MasterData>,
  start: StartLine,
  onEvent: (event: LineEvent) => void,
): LineKeeper {
  return new PortKeeper(context, {
    settings: () => lineSettings(context.node.dataSet.settings),
    portSettings: "serial or tcp",
    start,
    onEvent,
    reopen: (line) => line.open(),
  });
}

export async function lineStatus({ settings }: MasterData, line: LineApi | undefined): Promise<BusStatus> {
  const port = lineSettings(settings)?.port;
  const {
    state = "portClosed",
    otherMasters = [],
    counters = zeroCounters(),
    warnings = [],
  } = (await line?.status()) ?? {};
  return { state, port: port && portName(port), otherMasters, counters: { ...counters }, warnings };
}
