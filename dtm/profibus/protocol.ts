/** The `protocol` of this family's device types and scan results. */
export const PROFIBUS = "profibus";
