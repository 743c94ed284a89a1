import { OFFLINE_US } from "../project/guard";
import { DtmHost, type Environment } from "../project/host";
import { StoredTopology } from "../project/topology";
import type { DeviceIdentification, ParameterInfo } from "../sdk";

/** What a new node of this device type would know of its parameters. No project and no bus is touched. */
export async function typeParameters(environment: Environment, deviceType: string): Promise<ParameterInfo[]> {
  const { registry, catalogue } = environment;
  const entry = catalogue.entry(deviceType);
  const fitting = registry.definitions.filter(
    ({ info }) => info.descriptionFormats.includes(entry.format) && info.services.includes("describeParameters"),
  );
  const base = fitting.find(({ family }) => family && family === entry.summary.family) ?? fitting[0];
  if (!base) return [];
  // A device definition for this very ident number knows the vendor's parameters too.
  const isForIt = ({ expressions }: DeviceIdentification): boolean =>
    expressions.identNumber?.value === entry.summary.identNumber;
  const definition =
    fitting.find((each) => !registry.isInstalled(each.info.id) && each.identifications?.(undefined).some(isForIt)) ??
    base;
  const description = await catalogue.description(deviceType);
  const { id: dtm, dataSetVersion } = definition.info;
  const { dataSet } = definition.initNew(definition.adopted ?? {}, description);
  const topology = new StoredTopology("");
  topology.apply(deviceType, {
    id: deviceType,
    parent: undefined,
    address: undefined,
    tag: undefined,
    dtm,
    deviceType,
    dataSet,
    dataSetVersion,
    dataSetState: "default",
    position: 1,
    revision: 1,
  });
  const layout = base.typeLayout?.(description);
  return new DtmHost(environment, topology, false).call(deviceType, "describeParameters", OFFLINE_US, (instance) =>
    instance.describeParameters(layout),
  );
}
