import * as v from "valibot";
import { defineDtm, PhysicalLayerId, ProtocolId } from "../../../frame/sdk";
import type { Conversion, DtmModule, Settings } from "../../../frame/sdk";
import { BUILT_IN } from "../../../frame/sdk/toolkit/built-in";
import { onlySettings, parseSettings } from "../../../frame/sdk/toolkit/settings";
import { integer, oneOf } from "../../../src/base/validate";
import { MAX_RECORD_LENGTH } from "../../../src/profibus/dpv1/pdu";
import { BAUD_RATES, rateOf } from "../../../src/profibus/fdl/bus-parameters";
import { convertGsd } from "../../../src/profibus/gsd/convert";
import { CouplerChannel } from "./channel";

const ENTRIES = {
  baud: v.optional(oneOf(BAUD_RATES), 45_450),
  maxTsdr: v.optional(integer(11, 0xffff)),
  maxLenDataUnit: v.optional(integer(1, MAX_RECORD_LENGTH)),
};

/** Version 1. */
interface CouplerData {
  settings: ReturnType<typeof parseSettings<typeof ENTRIES>>;
}

/** At these two rates a coupler passes each telegram straight on, so a reply takes as long as it does on the PA side. */
const PASSING_MAX_TSDR = new Map([
  [45_450, 400],
  [93_750, 1000],
]);

/** The Gateway DTM for a DP/PA coupler, which has no address and only changes the rate (IEC 62453-303-1, 9.5.2.3). */
export function profibusCoupler(): DtmModule {
  const edit = (settings: Settings): { dataSet: CouplerData } => ({
    dataSet: { settings: parseSettings(ENTRIES, settings) },
  });
  const definition = defineDtm<CouplerData>({
    info: {
      id: "profibus-coupler",
      name: "Transparent DP/PA coupler",
      ...BUILT_IN,
      category: "gateway",
      transparent: true,
      requiredProtocols: [ProtocolId.DPV0, ProtocolId.DPV1],
      supportedProtocols: [ProtocolId.DPV0, ProtocolId.DPV1],
      physicalLayers: [PhysicalLayerId.MBP],
      descriptionFormats: [],
      dataSetVersion: 1,
    },
    initNew: (content) => edit(onlySettings(content)),
    present: ({ settings }) => ({ settings }),
    conversion,
    load: (context) => ({
      setSettings: (patch) => edit({ ...context.node.dataSet.settings, ...patch }),
      channel: async () =>
        new CouplerChannel(context, await context.channel(), context.node.dataSet.settings.maxLenDataUnit),
    }),
  });
  return { dtms: [definition] };
}

function conversion({ settings }: CouplerData): Conversion {
  const rate = rateOf(settings.baud);
  const maxTsdr = settings.maxTsdr ?? PASSING_MAX_TSDR.get(rate.baud) ?? rate.maxTsdr;
  return { key: `at-${rate.baud}-${maxTsdr}`, apply: (bytes) => convertGsd(bytes, rate, maxTsdr) };
}
