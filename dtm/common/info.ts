import { VERSION } from "../../src/base/package";

export const BUILT_IN = { vendor: "Fieldframe", version: VERSION };
export const PROFIBUS = "profibus";
export const PROFINET = "profinet";
export const HSE = "hse";
/** The data of the DTMs for a station, among which a node can change. */
export const STATION_FORMAT = "station";
