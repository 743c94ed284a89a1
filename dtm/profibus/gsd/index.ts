import type { DtmDefinition, DtmModule } from "../../../frame/sdk";
import { parseConfiguration } from "../../../src/profibus/config/configuration";
import { PROFIBUS } from "../protocol";
import type { StationData } from "../station/data";
import { gsdIdentifications, stationDtm } from "../station/definition";
import { requireGsd, StationModel } from "../station/model";
import { gsdOf, gsdReader } from "../station/reader";
import { BACKPLANE, moduleDtm, withModuleNodes } from "./modules";

/** The Device DTMs for any PROFIBUS slave that has a GSD. */
export function profibusGsd(): DtmModule {
  const whole: DtmDefinition<StationData> = {
    ...stationDtm({ info: { id: "profibus-gsd", name: "PROFIBUS slave, from its GSD" } }),
    identifications: (type) =>
      type
        ? gsdIdentifications(type)
        : [{ protocol: PROFIBUS, supportLevel: "genericSupport", expressions: { kind: {} } }],
    buildBmcp: (description, configuration) =>
      new StationModel(requireGsd(gsdOf(description)), {
        configuration: parseConfiguration(configuration),
        channels: [],
      }).presentBmcp(),
  };
  const busInterface = stationDtm({
    info: {
      id: "profibus-gsd-bim",
      name: "PROFIBUS bus interface module, from its GSD",
      supportedProtocols: [BACKPLANE],
    },
    form: withModuleNodes,
  });
  return { dtms: [whole, busInterface, moduleDtm], descriptionReaders: [gsdReader] };
}
