import { ProtocolId } from "../../frame/sdk";
import type { DeviceIdentification, DeviceTypeSummary, DtmDefinition, DtmInfo, DtmModule } from "../../frame/sdk";
import { FieldframeError } from "../../src/base/errors";
import { parseConfiguration } from "../../src/profibus/config/configuration";
import { isProfileIdent } from "../../src/profibus/pa/block";
import { BUILT_IN, PROFIBUS } from "../common/info";
import type { StationData } from "../common/station/data";
import { requireGsd, StationModel } from "../common/station/model";
import { BACKPLANE, moduleDtm, withModuleNodes } from "./modules";
import { GSD_FORMAT, gsdOf, gsdReader } from "../common/station/reader";
import { configured, loadStation, STATION_SERVICES, type Form } from "../common/station/station";

const monolithic: Form = {
  modules: ({ configuration }) => configuration.modules,
  store: (data, modules) => ({ dataSet: { ...data, configuration: { ...data.configuration, modules } } }),
};

function stationDtm(form: Form, info: Pick<DtmInfo, "id" | "name" | "supportedProtocols">): DtmDefinition<StationData> {
  return {
    info: {
      ...info,
      ...BUILT_IN,
      category: "device",
      requiredProtocols: [ProtocolId.DPV0, ProtocolId.DPV1],
      descriptionFormats: [GSD_FORMAT],
      services: STATION_SERVICES,
      dataSetVersion: 1,
    },
    initNew({ settings, configuration = {} }, description) {
      if (settings) throw new FieldframeError("request.invalid", "A device node has a configuration, and no settings.");
      const { dataSet, children } = configured(
        form,
        gsdOf(description),
        { configuration: {}, channels: [] },
        configuration,
      );
      // Module nodes are made only for modules that were asked for. Others are about to be added one by one.
      return { dataSet, children: configuration.modules?.length ? children : undefined };
    },
    present: ({ configuration }) => ({ configuration }),
    load: (context) => loadStation(context, form),
  };
}

function identifications(type: DeviceTypeSummary | undefined): DeviceIdentification[] {
  if (!type) return [{ protocol: PROFIBUS, supportLevel: "genericSupport", expressions: { identNumber: {} } }];
  const { identNumber: value = -1, orderNumber, language = "en" } = type;
  const byIdent: DeviceIdentification = {
    protocol: PROFIBUS,
    supportLevel: isProfileIdent(value) ? "profileSupport" : "specificSupport",
    expressions: { identNumber: { value } },
    preference: language === "en" ? 1 : 0,
  };
  // Many files share an ident number. One with the device's own order number comes first.
  const byOrder = { ...byIdent, expressions: { ...byIdent.expressions, orderId: { value: orderNumber } } };
  return orderNumber ? [byOrder, byIdent] : [byIdent];
}

/** The Device DTMs for any PROFIBUS slave that has a GSD. */
export function profibusGsd(): DtmModule {
  const whole: DtmDefinition<StationData> = {
    ...stationDtm(monolithic, { id: "profibus-gsd", name: "PROFIBUS slave, from its GSD", supportedProtocols: [] }),
    identifications,
    // A scan learns neither modules nor parameters, and a guess must not be started.
    adopted: { configuration: { active: false } },
    buildBmcp: (description, configuration) =>
      new StationModel(requireGsd(gsdOf(description)), {
        configuration: parseConfiguration(configuration),
        channels: [],
      }).presentBmcp(),
  };
  const busInterface = stationDtm(withModuleNodes, {
    id: "profibus-gsd-bim",
    name: "PROFIBUS bus interface module, from its GSD",
    supportedProtocols: [BACKPLANE],
  });
  return { dtms: [whole, busInterface, moduleDtm], descriptionReaders: [gsdReader] };
}
