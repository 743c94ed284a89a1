import { access } from "./access";
import { audit } from "./audit";
import { freshness } from "./freshness";
import { identity } from "./identity";
import { modes } from "./modes";
import { reports } from "./reports";
import { stopping } from "./stopping";

const JUDGES = { I1: identity, I2: access, I3: audit, I4: modes, I5: stopping, I6: freshness, I7: reports };

/** Each rule is named by its invariant and its sentence, and gives a text for each breach that it finds in a history. */
export const RULES = Object.entries(JUDGES).flatMap(([invariant, rules]) =>
  Object.entries(rules).map(([sentence, breaches]) => ({
    title: `${invariant}: ${sentence}`,
    firstBreach: (history) => breaches(history).next().value,
  })),
);
