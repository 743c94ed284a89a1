import { VERSION } from "../../../src/base/package";

/** What the `info` of every DTM that ships with Fieldframe says. */
export const BUILT_IN = { vendor: "Fieldframe", version: VERSION };
/** The `dataSetFormat` of the built-in DTMs for a station, among which a node can change. */
export const STATION_FORMAT = "station";
