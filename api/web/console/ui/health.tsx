import type { VNode } from "preact";

/** The five signals of NE 107, then what a live list knows besides. Each has a symbol, since colour is not enough. */
export const HEALTH = {
  good: ["✓", "Good"],
  maintenanceRequired: ["M", "Maintenance required"],
  outOfSpecification: ["S", "Out of specification"],
  functionCheck: ["C", "Function check"],
  failure: ["F", "Failure"],
  undecoded: ["!", "Has a diagnosis"],
  missing: ["✕", "Missing"],
  present: ["●", "Present"],
  unknown: ["?", "Not known"],
  master: ["▲", "Master"],
} as const;

export type Health = keyof typeof HEALTH;

export function HealthBadge({ health }: { health: Health }): VNode {
  const [symbol, text] = HEALTH[health];
  return (
    <span class="badge">
      <span class={`symbol ${health}`} aria-hidden="true">
        {symbol}
      </span>
      {text}
    </span>
  );
}

export function Legend(): VNode {
  return (
    <ul class="legend" aria-label="Legend">
      {(Object.keys(HEALTH) as Health[]).map((health) => (
        <li key={health}>
          <HealthBadge health={health} />
        </li>
      ))}
    </ul>
  );
}
