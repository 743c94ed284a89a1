// AutomationML by the application recommendation for automation project configuration, as TIA Portal and EPLAN write it.
import { childOf, elementsAt, type XmlElement } from "../base/xml";

export interface AmlNode {
  /** Such as `Ethernet`, `Profibus` or `EtherCAT`. */
  type: string;
  address: string | undefined;
  mask: string | undefined;
  stationName: string | undefined;
  subnet: string | undefined;
  /** A controller's or a master's. */
  controls: boolean;
}

export interface AmlDevice {
  /** Of its head module, since the device's own is often a number. */
  name: string;
  line: number;
  descriptionFile: string | undefined;
  orderNumber: string | undefined;
  modules: string[];
  nodes: AmlNode[];
}

export function parseAutomationMl(root: XmlElement): { project: string; devices: AmlDevice[] } {
  const all = elementsAt(root, "InstanceHierarchy").flatMap(below);
  const subnets = new Map(all.filter((element) => is(element, "Subnet")).map((element) => [idOf(element), element]));
  const subnetOf = new Map<string, XmlElement>();
  for (const { attributes } of all.flatMap((element) => elementsAt(element, "InternalLink"))) {
    const ends = [attributes.RefPartnerSideA, attributes.RefPartnerSideB].map((side = "") =>
      plainId(side.split(":")[0]!),
    );
    for (const [at, end] of ends.entries()) if (subnets.has(end)) subnetOf.set(ends[1 - at]!, subnets.get(end)!);
  }
  const project = all.find((element) => is(element, "AutomationProject"))?.attributes.Name ?? "";
  return {
    project,
    devices: all.filter((element) => is(element, "Device")).map((device) => deviceOf(device, subnetOf)),
  };
}

function deviceOf(device: XmlElement, subnetOf: Map<string, XmlElement>): AmlDevice {
  const parts = below(device);
  const typeOf = (element: XmlElement): string => valueOf(element, "TypeIdentifier") ?? "";
  const items = parts.filter(
    (part) => is(part, "DeviceItem") && typeOf(part) !== "" && !/^System:|\/R(\/|$)/i.test(typeOf(part)),
  );
  const kindOf = (item: XmlElement): string => valueOf(item, "DeviceItemType")?.toLowerCase() ?? "";
  const head = items.find((item) => ["headmodule", "cpu"].includes(kindOf(item))) ?? items[0];
  const nodes = parts
    .filter((part) => is(part, "CommunicationInterface"))
    .flatMap((port) =>
      elementsAt(port, "InternalElement")
        .filter((node) => is(node, "Node"))
        .map((node): AmlNode => {
          const subnet = subnetOf.get(idOf(node));
          return {
            type:
              valueOf(node, "Type") ??
              (subnet && valueOf(subnet, "Type")) ??
              (is(node, "NodeEthernet") ? "Ethernet" : ""),
            address: valueOf(node, "NetworkAddress"),
            mask: valueOf(node, "SubnetMask"),
            stationName: valueOf(node, "ProfinetDeviceName"),
            subnet: subnet?.attributes.Name,
            controls: (head && kindOf(head) === "cpu") || below(port).some((part) => is(part, "IoSystem")),
          };
        }),
    );
  const position = (item: XmlElement): number => Number(valueOf(item, "PositionNumber") ?? 0);
  return {
    // EPLAN names an item by its position.
    name: (/\p{L}/u.test(head?.attributes.Name ?? "") ? head : device)!.attributes.Name ?? "",
    line: device.line,
    descriptionFile: [device, ...items].map((each) => /^GSD:([^/]+)/i.exec(typeOf(each))?.[1]).find(Boolean),
    orderNumber: head && /^OrderNumber:([^/]+)/i.exec(typeOf(head))?.[1],
    modules: items
      .filter((item) => item !== head && !/\/SM\//i.test(typeOf(item)))
      .sort((a, b) => position(a) - position(b))
      .map((item) => valueOf(item, "TypeName") ?? typeOf(item).replace(/^\w+:/, "")),
    nodes,
  };
}

function below(element: XmlElement): XmlElement[] {
  return elementsAt(element, "InternalElement").flatMap((child) => [child, ...below(child)]);
}

function is({ children }: XmlElement, role: string): boolean {
  return children.some(
    ({ attributes }) => (attributes.RefRoleClassPath ?? attributes.RefBaseRoleClassPath)?.split("/").at(-1) === role,
  );
}

function valueOf(element: XmlElement, name: string): string | undefined {
  const attribute = elementsAt(element, "Attribute").find(({ attributes }) => attributes.Name === name);
  return childOf(attribute, "Value")?.text?.trim() || undefined;
}

function idOf({ attributes }: XmlElement): string {
  return plainId(attributes.ID ?? "");
}

function plainId(id: string): string {
  return id.replace(/[{}]/g, "").toLowerCase();
}
