import * as v from "valibot";
import { defineDtm, ProtocolId } from "../../../frame/sdk";
import type {
  DeviceIdentification,
  DeviceTypeSummary,
  Dtm,
  DtmDefinition,
  DtmInfo,
  Edit,
  Settings,
} from "../../../frame/sdk";
import { BUILT_IN, STATION_FORMAT } from "../../../frame/sdk/toolkit/built-in";
import { onlySettings, parseSettings } from "../../../frame/sdk/toolkit/settings";
import { PROFINET } from "../protocol";
import { LANGUAGE, ProfinetDevice, type ProfinetData } from "./device";
import { GSDML_FORMAT } from "./reader";
import { placeOf } from "./records";

export interface ProfinetKind {
  info: Pick<DtmInfo, "id" | "name"> & Partial<Omit<DtmInfo, "services">>;
  settings?: v.ObjectEntries;
  load?: (device: ProfinetDevice) => Dtm<ProfinetData>;
}

const RECORD_ID = v.pipe(
  v.string(),
  v.check((id) => placeOf(id) !== undefined, "must be an id such as API0.SLOT1.SUBSLOT1.INDEX40"),
);

/** A DTM for a PROFINET device, with or without its GSDML. */
export function profinetDtm({ info, settings: own, load }: ProfinetKind): DtmDefinition<ProfinetData> {
  const entries = { language: LANGUAGE, parameters: v.optional(v.array(RECORD_ID)), ...own };
  const edit = (input: Settings): Edit<ProfinetData> => {
    const settings = parseSettings(entries, input);
    return { dataSet: { settings: Object.keys(settings).length > 0 ? settings : undefined } };
  };
  return defineDtm({
    info: {
      ...BUILT_IN,
      category: "device",
      requiredProtocols: [ProtocolId.PROFINET],
      supportedProtocols: [],
      descriptionFormats: [GSDML_FORMAT],
      dataSetVersion: 1,
      dataSetFormat: STATION_FORMAT,
      ...info,
    },
    initNew: (content) => edit(onlySettings(content)),
    takeOver: () => edit({}).dataSet,
    present: ({ settings }) => ({ settings }),
    load(context) {
      const device = new ProfinetDevice(context);
      return {
        ...(load?.(device) ?? device.services()),
        setSettings: (patch) => edit({ ...context.node.dataSet.settings, ...patch }),
      };
    },
  });
}

/** The devices that a GSDML is for, the newest file first; without one, all. With `signs`, those of them that show these. */
export function gsdmlIdentification(
  type: DeviceTypeSummary | undefined,
  signs?: DeviceIdentification["expressions"],
): DeviceIdentification {
  if (!type)
    return {
      protocol: PROFINET,
      supportLevel: signs ? "profileSupport" : "genericSupport",
      expressions: signs ?? { mac: {} },
    };
  const expressions = { vendorId: { value: type.vendorId }, deviceId: { value: type.deviceId }, ...signs };
  return { protocol: PROFINET, supportLevel: "specificSupport", expressions, preference: Number(type.revision ?? 0) };
}
