import type * as v from "valibot";
import type { Settings } from "../../frame/sdk";
import { fields, validate } from "../../src/base/validate";

/** A setting that is `null` is taken back, as in a JSON merge patch. */
export function parseSettings<const Entries extends v.ObjectEntries>(
  entries: Entries,
  input: Settings,
): v.InferOutput<v.StrictObjectSchema<Entries, undefined>> {
  const stated = Object.fromEntries(Object.entries(input).filter(([, value]) => value !== null && value !== undefined));
  return validate(fields(entries), stated, "settings.invalid", "The settings");
}
