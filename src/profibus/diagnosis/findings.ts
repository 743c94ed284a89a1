/** The status signals of NAMUR NE 107, the gravest first. */
export const NE107 = ["failure", "functionCheck", "outOfSpecification", "maintenanceRequired", "good"] as const;
export type Ne107 = (typeof NE107)[number];

/** One thing that a diagnosis says. */
export interface Finding {
  kind: "station" | "device" | "module" | "channel" | "alarm" | "status" | "revision";
  text: string;
  help?: string;
  slot?: number;
  module?: string;
  channel?: number;
  ne107: Ne107;
}

export function gravest(findings: readonly Finding[]): Ne107 {
  return NE107.find((signal) => findings.some(({ ne107 }) => ne107 === signal)) ?? "good";
}
