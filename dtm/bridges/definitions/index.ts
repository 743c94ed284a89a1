import type {
  DescriptionReader,
  DeviceIdentification,
  DeviceTypeSummary,
  DtmDefinition,
  DtmModule,
} from "../../../frame/sdk";
import { plural } from "../../../src/base/text";
import { checkPatterns, isDefinition, parseDefinition, type Definition } from "../../../src/definitions/definition";
import { PROFIBUS } from "../../profibus/protocol";
import type { StationData } from "../../profibus/station/data";
import { gsdIdentifications, stationDtm } from "../../profibus/station/definition";
import type { Extension } from "../../profibus/station/station";
import { drafter } from "./drafter";
import { definedProfile } from "./profile";

const FORMAT = "definition";
/** Above that of every built-in DTM. */
const PREFERENCE = 5;

const reader: DescriptionReader<Definition> = {
  format: FORMAT,
  expects: "a device definition, which starts with deviceDefinition: 1",
  recognises: isDefinition,
  parse: parseDefinition,
  summarise(definition) {
    // Only an upload comes here, so a definition that is stored already cannot keep the frame from starting.
    checkPatterns(definition);
    const { id, name, vendor } = definition;
    return { protocol: PROFIBUS, vendor, model: name, dtm: id };
  },
  describe({ match, unplaced = {} }) {
    const count = Object.keys(unplaced).length;
    const warnings = [
      ...(count > 0 ? [`${plural(count, "parameter")} under unplaced cannot be used.`] : []),
      ...(Object.keys(match ?? {}).length > 0 ? [] : ["It has no match, so no scan chooses it."]),
    ];
    return { modules: [], warnings };
  },
};

/** Makes a Device DTM of each device definition in the catalogue. */
export function deviceDefinitions(pa: Extension): DtmModule {
  return {
    dtms: [],
    descriptionReaders: [reader],
    drafter,
    define: ({ format, model }) => (format === FORMAT ? dtmOf(model as Definition, pa) : undefined),
  };
}

function dtmOf(definition: Definition, pa: Extension): DtmDefinition<StationData> {
  const { id, name, vendor, base } = definition;
  return {
    ...stationDtm({
      info: { id, name, vendor },
      extend(station) {
        const { services, profile } = base === "pa" ? pa(station) : {};
        return { services, profile: definedProfile(definition, profile) };
      },
    }),
    identifications: (type) => identifications(definition, type),
  };
}

/** The rules that match a definition's device: with each GSD that it also fits, and without one. */
function identifications({ match = {} }: Definition, type: DeviceTypeSummary | undefined): DeviceIdentification[] {
  const { identNumber, manufacturerId, orderId, deviceId: paDeviceId, softwareRevision } = match;
  const expressions = Object.fromEntries([
    ...Object.entries({ identNumber, manufacturerId }).flatMap(([field, value]) =>
      value === undefined ? [] : [[field, { value }]],
    ),
    ...Object.entries({ orderId, paDeviceId, softwareRevision }).flatMap(([field, pattern]) =>
      pattern === undefined ? [] : [[field, { match: [pattern] }]],
    ),
  ]) as DeviceIdentification["expressions"];
  if (Object.keys(expressions).length === 0 || (type && (identNumber ?? type.identNumber) !== type.identNumber))
    return [];
  const bases = type
    ? gsdIdentifications(type, PREFERENCE)
    : [{ protocol: PROFIBUS, expressions: {}, preference: 2 * PREFERENCE - 1 }];
  // These two always hold. Of equal levels, the rule with more expressions wins, and a definition knows its device best.
  return bases.map((rule) => ({
    ...rule,
    supportLevel: "specificSupport",
    expressions: { address: {}, kind: {}, ...rule.expressions, ...expressions },
  }));
}
