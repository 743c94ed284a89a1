import { defineDtm, FieldframeError, ProtocolId } from "../../../frame/sdk";
import type { Adapter, Child, DtmModule, Edit, Settings } from "../../../frame/sdk";
import { requireDistinct } from "../../../frame/sdk/toolkit/addresses";
import { BUILT_IN } from "../../../frame/sdk/toolkit/built-in";
import { namedPorts, onlySettings, parseSettings } from "../../../frame/sdk/toolkit/settings";
import { ignore } from "../../../src/base/errors";
import { deviceAddress } from "../../../src/profinet/addresses";
import { interfaceNames, interfaceState } from "../../../src/profinet/net/interfaces";
import type { StartSupervisor } from "../../../src/profinet/supervisor/api";
import { startSupervisorProcess } from "../../../src/profinet/supervisor/process";
import { addressing } from "./devices";
import { SupervisorDriver } from "./driver";
import { profinetFdi } from "./fdi";
import { SUPERVISOR_SETTINGS, SupervisorKeeper, type SupervisorData } from "./keeper";

/** The Communication DTM for PROFINET, as an IO supervisor: it never takes part in cyclic exchange. */
export function profinetSupervisor(start: StartSupervisor = startSupervisorProcess): DtmModule {
  const definition = defineDtm<SupervisorData>({
    info: {
      id: "profinet-supervisor",
      name: "PROFINET IO supervisor",
      ...BUILT_IN,
      category: "communication",
      requiredProtocols: [],
      supportedProtocols: [ProtocolId.PROFINET],
      descriptionFormats: [],
      portSettings: ["ethernet", "tcp", "edge"],
      dataSetVersion: 1,
    },
    initNew: (content) => edit(onlySettings(content)),
    present: ({ settings }) => ({ settings }),
    onEdge: {
      ports: ({ settings: { ethernet, tcp } }) => namedPorts({ ethernet, tcp }),
      restrict: ({ settings }, access) => edit({ ...settings, access }).dataSet,
    },
    addressing,
    load(context) {
      const keeper = new SupervisorKeeper(context, start);
      return {
        release: () => keeper.release(),
        validateChildren,
        onInstanceDataChanged: () => keeper.settingsChanged(),
        setSettings: (patch) => edit({ ...context.node.dataSet.settings, ...patch }),
        driver: () => new SupervisorDriver(context, keeper),
        status: () => keeper.status(),
      };
    },
  });
  return { dtms: [definition], fdiProfiles: [profinetFdi], adapters };
}

function edit(input: Settings): Edit<SupervisorData> {
  const settings = parseSettings(SUPERVISOR_SETTINGS, input);
  if (settings.ethernet === undefined || settings.tcp === undefined) return { dataSet: { settings } };
  throw new FieldframeError("settings.invalid", "The settings: give ethernet or tcp, not both; null takes one away.");
}

/** A proxy has a node for each of its segments. */
async function validateChildren(children: Child[]): Promise<void> {
  const keyed: Child[] = [];
  const counts = new Map<string, number>();
  for (const name of children.map(({ address }) => String(address).toLowerCase()))
    counts.set(name, (counts.get(name) ?? 0) + 1);
  for (const child of children) {
    const name = deviceAddress(child.address, `The address of "${child.id}"`).toLowerCase();
    const shared = counts.get(name)! > 1;
    const part = shared ? (await child.load().catch(ignore))?.part?.() : undefined;
    keyed.push({ ...child, address: part === undefined ? name : `${name}, ${part}` });
  }
  requireDistinct(keyed, ignore);
}

function adapters(): Promise<Adapter[]> {
  const states = interfaceNames()
    .map(interfaceState)
    .filter(({ ethernet }) => ethernet);
  return Promise.resolve(
    states.map(({ name, mac, up, subnets }) => {
      const description = [mac, ...subnets.map(({ address }) => address), ...(up ? [] : ["down"])]
        .filter(Boolean)
        .join(", ");
      return { kind: "ethernet", name, description };
    }),
  );
}
