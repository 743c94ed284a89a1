import { defineDtm, ProtocolId, type DtmModule } from "../../../frame/sdk";
import { requireDistinct } from "../../../frame/sdk/toolkit/addresses";
import { BUILT_IN } from "../../../frame/sdk/toolkit/built-in";
import { onlySettings } from "../../../frame/sdk/toolkit/settings";
import { ignore } from "../../../src/base/errors";
import { vfdAddress, vfdText } from "../../../src/hse/addresses";
import type { HseNetwork } from "../../../src/hse/host/network";
import { SOCKETS } from "../../../src/hse/host/sockets";
import { Applications } from "./applications";
import { HostDriver } from "./driver";
import { hseFdi } from "./fdi";
import { Host } from "./host";
import { hostData, type HostData, portsOf } from "./settings";

/** The Communication DTM for FOUNDATION Fieldbus HSE. */
export function hseHost(network: HseNetwork = SOCKETS): DtmModule {
  const definition = defineDtm<HostData>({
    info: {
      id: "hse-host",
      name: "FOUNDATION Fieldbus HSE host",
      ...BUILT_IN,
      category: "communication",
      requiredProtocols: [],
      supportedProtocols: [ProtocolId.HSE],
      descriptionFormats: [],
      portSettings: [
        "hosts",
        "multicast",
        "interface",
        "group",
        "annunciationPort",
        "fmsPort",
        "smPort",
        "alertPort",
        "edge",
      ],
      dataSetVersion: 1,
    },
    // The addresses of HSE devices are hosts, so the bus needs no port to send.
    silentSettings: { access: "listen" },
    initNew: (content) => ({ dataSet: hostData(onlySettings(content)) }),
    present: ({ settings }) => ({ settings }),
    onEdge: { ports: portsOf, restrict: ({ settings }, access) => hostData({ ...settings, access }) },
    load(context) {
      const host = new Host(context, network);
      const applications = new Applications(context, host);
      const watch = (): void => applications.watch();
      return {
        start: watch,
        childAdded: watch,
        childRemoved: watch,
        onChildInstanceDataChanged: watch,
        async onInstanceDataChanged() {
          await host.stopListening();
          // The sessions were opened under the old settings.
          if (host.settings.access === "listen") applications.dropSessions();
          else void applications.closeSessions();
          watch();
        },
        async release() {
          applications.release();
          await host.release();
        },
        validateChildren(children) {
          requireDistinct(
            children.map((child) => ({
              ...child,
              address: vfdText(vfdAddress(child.address, `The address of "${child.id}"`)),
            })),
            ignore,
          );
          host.requireKnown(...children.map(({ address }) => vfdAddress(address)));
        },
        setSettings: (patch) => ({ dataSet: hostData({ ...context.node.dataSet.settings, ...patch }) }),
        driver: () => new HostDriver(context, host, applications),
        status: () => Promise.resolve(host.status()),
      };
    },
  });
  return { dtms: [definition], fdiProfiles: [hseFdi] };
}
