import { VERSION } from "../../src/base/package";

export const BUILT_IN = { vendor: "Fieldframe", version: VERSION };
export const PROFIBUS = "profibus";
