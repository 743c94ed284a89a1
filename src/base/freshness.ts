import { SECOND } from "./clock";

const LEAST_US = 2 * SECOND;
const PERIODS = 5;

/**
 * The one rule for how long an observation stands for the present: five of the periods in which it should have been
 * renewed, and two seconds at least.
 */
export function isFresh(ageUs: number, periodUs = 0): boolean {
  return ageUs <= Math.max(LEAST_US, PERIODS * periodUs);
}
