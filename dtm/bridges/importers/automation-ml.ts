import type { Plan, PlannedNode, ProjectImporter } from "../../../frame/sdk";
import { parseAutomationMl, type AmlDevice, type AmlNode } from "../../../src/projects/automation-ml";
import { PROFIBUS } from "../../profibus/protocol";
import { PROFINET } from "../../profinet/protocol";
import { bus, defined, idFrom, stationNumber } from "./buses";

interface Attached {
  device: AmlDevice;
  node: AmlNode;
  protocol: string;
}

export const automationMlImporter: ProjectImporter = {
  format: "automationml",
  expects: "AutomationML from TIA Portal or EPLAN",
  recognises: ({ xml }) => xml?.name === "CAEXFile",
  read({ xml }): Plan {
    const { project, devices } = parseAutomationMl(xml!);
    const notes: string[] = [];
    const attached = devices.flatMap((device): Attached[] => {
      const served = device.nodes.flatMap((node) => {
        const protocol = /^profibus/i.test(node.type)
          ? PROFIBUS
          : /^(ethernet|profinet)$/i.test(node.type)
            ? PROFINET
            : undefined;
        return protocol === undefined ? [] : { device, node, protocol };
      });
      const buses = [...new Set(device.nodes.map(({ type }) => type))].join(" and ");
      if (served.length === 0)
        notes.push(
          `"${device.name}" is left out: ${buses ? `Fieldframe does not serve ${buses}` : "it is on no bus"}.`,
        );
      else if (served.every(({ node }) => node.controls))
        notes.push(`"${device.name}" is a controller, and got no node.`);
      const own = served.filter(({ node }) => !node.controls);
      return [
        ...served.filter(({ node }) => node.controls),
        ...[own.find(({ node }) => node.subnet !== undefined) ?? own[0] ?? []].flat(),
      ];
    });
    const groups = new Map<string, Attached[]>();
    const subnets = (protocol: string): Set<string> =>
      new Set(attached.flatMap((each) => (each.protocol === protocol && each.node.subnet) || []));
    const only = new Map(
      [PROFIBUS, PROFINET].map((protocol) => [
        protocol,
        subnets(protocol).size === 1 ? [...subnets(protocol)][0] : undefined,
      ]),
    );
    for (const each of attached) {
      const key = JSON.stringify([each.protocol, each.node.subnet ?? only.get(each.protocol) ?? ""]);
      (groups.get(key) ?? groups.set(key, []).get(key)!).push(each);
    }
    const buses = [...groups].flatMap(([key, members]) => {
      const [protocol, subnet] = JSON.parse(key) as [string, string];
      const children = stationsOf(members, notes);
      const master = protocol === PROFIBUS ? members.find(({ node }) => node.controls)?.node.address : undefined;
      const settings = { address: master === undefined ? undefined : stationNumber(master) };
      return children.length === 0
        ? []
        : bus(protocol, children, { id: idFrom(project, subnet || protocol), tag: subnet || undefined, settings });
    });
    return { buses, notes };
  },
};

function stationsOf(members: Attached[], notes: string[]): PlannedNode[] {
  const holders = new Map<string | undefined, Attached[]>();
  for (const each of members)
    holders.set(each.node.address, [...(holders.get(each.node.address) ?? []).slice(0, 9), each]);
  const taken = new Set<number | string>();
  return members.flatMap(({ device, node, protocol }): PlannedNode[] => {
    if (node.controls) return [];
    const { name, descriptionFile, orderNumber, modules, line } = device;
    const dp = protocol === PROFIBUS;
    const address = dp ? node.address && stationNumber(node.address, line) : (node.stationName ?? name).toLowerCase();
    if (address === undefined || address === "" || taken.has(address)) {
      notes.push(
        `"${name}" is left out: ${address ? `another device has its address, ${address}` : "it has no address"}.`,
      );
      return [];
    }
    taken.add(address);
    const twins =
      dp || node.address === undefined ? [] : holders.get(node.address)!.filter((other) => other.device !== device);
    return [
      {
        protocol,
        address,
        tag: name,
        // Without their parameters, the modules must not be started.
        busData:
          dp && descriptionFile && modules.length > 0
            ? { modules: modules.map((each) => ({ name: each })), options: { active: false } }
            : undefined,
        origin: {
          descriptionFile,
          identity: defined({ orderId: orderNumber, ip: dp ? undefined : node.address, mask: node.mask }),
          modules,
          lost: ["Its parameters, which AutomationML does not hold"],
        },
        notes: [
          ...(twins.length > 0
            ? [
                `It has the same IP address, ${node.address!}, as ${twins.map((other) => `"${other.device.name}"`).join(" and ")}.`,
              ]
            : []),
          ...(node.subnet === undefined ? ["The file links it to no subnet."] : []),
          ...(dp || node.stationName ? [] : ["The file gives no station name, so it has its own name as that."]),
        ],
      },
    ];
  });
}
