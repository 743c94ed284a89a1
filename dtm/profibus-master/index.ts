import { isDeepStrictEqual } from "node:util";
import { DataLinkLayerId, PhysicalLayerId, ProtocolId } from "../../frame/sdk";
import type { Dtm, DtmContext, DtmDefinition, DtmModule } from "../../frame/sdk";
import { FieldframeError } from "../../src/base/errors";
import type { StartLine } from "../../src/profibus/line/api";
import { startLineProcess } from "../../src/profibus/line/line-process";
import { Gate } from "../common/gate";
import { BUILT_IN } from "../common/info";
import { onlySettings } from "../common/settings";
import { serialAdapters } from "./adapters";
import { MasterChannel } from "./channel";
import { Cyclic } from "./cyclic";
import { profibusFdi } from "./fdi";
import { LineKeeper } from "./line-keeper";
import { parseSettings, type MasterData } from "./settings";
import { busParameterSet, checkAddresses } from "./slaves";

/** The Communication DTM for PROFIBUS DP, as a class 1 or class 2 master. */
export function profibusMaster(startLine: StartLine = startLineProcess): DtmModule {
  const definition: DtmDefinition<MasterData> = {
    info: {
      id: "profibus-master",
      name: "PROFIBUS DP master",
      ...BUILT_IN,
      category: "communication",
      requiredProtocols: [],
      supportedProtocols: [ProtocolId.DPV0, ProtocolId.DPV1],
      physicalLayers: [PhysicalLayerId.RS485],
      dataLinkLayers: [DataLinkLayerId.FDL, DataLinkLayerId.FMA12],
      descriptionFormats: [],
      services: ["setSettings", "bmcp", "channel", "status", "mode", "setMode", "globalControl"],
      portSettings: ["serial", "tcp"],
      dataSetVersion: 1,
    },
    initNew: (content) => ({ dataSet: { settings: parseSettings(onlySettings(content)) } }),
    present: ({ settings }) => ({ settings }),
    load: (context) => loadMaster(context, startLine),
  };
  return { dtms: [definition], fdiProfiles: [profibusFdi], adapters: serialAdapters };
}

function loadMaster(context: DtmContext<MasterData>, startLine: StartLine): Dtm<MasterData> {
  const gate = new Gate(context);
  const lines: LineKeeper = new LineKeeper(context, startLine, (event) => {
    if (event.type === "ms2Lost") channel.ms2Lost(event.id);
    else cyclic.onLineEvent(event);
  });
  const cyclic = new Cyclic(context, lines, gate);
  const channel = new MasterChannel(context, lines, cyclic, gate);
  const childrenChanged = (): Promise<void> => cyclic.childrenChanged();

  return {
    start() {
      if (context.node.dataSet.settings.startMode === "clear") cyclic.resume("The setting startMode asks for it.");
    },
    release() {
      cyclic.release();
      return lines.release();
    },
    validateChange(proposed) {
      if (cyclic.mode === "stop" || isDeepStrictEqual(proposed, context.node.dataSet)) return;
      throw new FieldframeError(
        "node.online",
        `"${context.node.id}" is in "${cyclic.mode}". Set its mode to "stop" first.`,
      );
    },
    validateChildren(proposed) {
      checkAddresses(proposed, context.node.dataSet.settings);
      return cyclic.validateChildren(proposed);
    },
    onInstanceDataChanged: () => lines.settingsChanged(),
    childAdded: childrenChanged,
    childRemoved: childrenChanged,
    onChildInstanceDataChanged: childrenChanged,

    setSettings: (patch) => ({ dataSet: { settings: parseSettings({ ...context.node.dataSet.settings, ...patch }) } }),
    bmcp: () => busParameterSet(context.children(), context.node.dataSet.settings),
    channel: () => channel,
    status: () => lines.status(),
    mode: () => cyclic.mode,
    setMode: (mode) => cyclic.setMode(mode),
    globalControl: (control) => cyclic.control(control),
  };
}
