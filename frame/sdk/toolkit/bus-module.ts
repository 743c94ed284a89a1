import * as v from "valibot";
import { FieldframeError } from "../../../src/base/errors";
import { defineDtm } from "../index";
import type { BusDriver, BusFlag, DtmContext, DtmDefinition, DtmInfo, DtmModule } from "../index";
import type { BusAccess, Edit, Settings, TransactionRequest, TransactionResponse } from "../index";
import { requireDistinct } from "./addresses";
import { ACCESS, EDGE, namedPorts, onlySettings, parseSettings } from "./settings";
import { Uplink } from "./uplink";

/** A bus whose devices have records, and whose port is one setting. */
export interface SimpleBus extends Pick<DtmInfo, "id" | "name" | "vendor" | "version"> {
  /** A UUID for the protocol, which keeps the DTMs of other buses away. */
  protocolId: string;
  /** The `protocol` of the driver's scan results. */
  protocol: string;
  /** The setting that names the port, which is also the bus's flag on the command line. */
  port: Pick<BusFlag, "name" | "value" | "description">;
  /** @param port Gives the port that the node has now, or fails if it has none. */
  driver(port: () => string, context: DtmContext): BusDriver;
}

interface BusData {
  settings: Settings & { access: BusAccess };
}

/**
 * Makes a whole module of a driver: the bus's DTM with its port, `access` and `edge`; a DTM `<id>-device` for any of its
 * devices, which reads and writes records; and the bus's flag.
 */
export function busModule(bus: SimpleBus): DtmModule {
  return {
    dtms: [busDtm(bus), deviceDtm(bus)],
    commandLine: [{ name: bus.port.name, dtm: bus.id, protocol: bus.protocol, ports: [bus.port] }],
  };
}

function busDtm(bus: SimpleBus): DtmDefinition<BusData> {
  const { id, name, vendor, version, protocolId, port } = bus;
  const entries = { [port.name]: v.optional(v.string()), access: ACCESS, edge: EDGE };
  const edit = (input: Settings): Edit<BusData> => ({
    dataSet: { settings: parseSettings(entries, input) as BusData["settings"] },
  });
  const portOf = ({ settings }: BusData): string | undefined => settings[port.name] as string | undefined;
  return defineDtm<BusData>({
    info: {
      ...{ id, name, vendor, version, category: "communication", descriptionFormats: [], dataSetVersion: 1 },
      ...{ requiredProtocols: [], supportedProtocols: [protocolId], portSettings: [port.name, "edge"] },
    },
    initNew: (content) => edit(onlySettings(content)),
    present: ({ settings }) => ({ settings }),
    onEdge: {
      ports: (data) => namedPorts({ [port.name]: portOf(data) }),
      restrict: ({ settings }, access) => edit({ ...settings, access }).dataSet,
    },
    load(context) {
      const requirePort = (): string => {
        const own = portOf(context.node.dataSet);
        if (own !== undefined) return own;
        const message = `"${context.node.id}" has no port. Give it the setting ${port.name}.`;
        throw new FieldframeError("port.unset", message, { sent: false });
      };
      return {
        setSettings: (patch) => edit({ ...context.node.dataSet.settings, ...patch }),
        validateChildren: (children) => requireDistinct(children, requireAddress),
        driver: () => bus.driver(requirePort, context),
      };
    },
  });
}

function requireAddress(address: unknown, field: string): void {
  if (address === undefined) throw new FieldframeError("address.invalid", `${field} is missing.`);
}

function deviceDtm({ id, name, vendor, version, protocolId, protocol }: SimpleBus): DtmDefinition {
  return defineDtm<unknown>({
    info: {
      ...{ id: `${id}-device`, name: `Any device on: ${name}`, vendor, version, category: "device", dataSetVersion: 1 },
      ...{ requiredProtocols: [protocolId], supportedProtocols: [], descriptionFormats: [] },
    },
    identifications: () => [{ protocol, supportLevel: "genericSupport", expressions: { address: {} } }],
    initNew: (content) => ({ dataSet: parseSettings({}, onlySettings(content)) }),
    present: () => ({}),
    load(context) {
      const uplink = new Uplink(context);
      const transact = (request: TransactionRequest): Promise<TransactionResponse> =>
        uplink.use(protocolId, (connection) => connection.transact(request));
      return {
        release: () => uplink.release(),
        readRecord: async (place) => (await transact({ service: "Read", ...place })).communicationData ?? "",
        async writeRecord(place, communicationData) {
          await transact({ service: "Write", ...place, communicationData });
        },
      };
    },
  });
}
