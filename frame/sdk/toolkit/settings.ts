import * as v from "valibot";
import { parseHostPort } from "../../../src/base/host-port";
import { fields, oneOf, validate } from "../../../src/base/validate";
import { BUS_ACCESS, EDGE_NAME, type EdgePort, FieldframeError, type NodeContent, type Settings } from "../index";

/** A setting that is `null` is taken back, as in a JSON merge patch. */
export function parseSettings<const Entries extends v.ObjectEntries>(
  entries: Entries,
  input: Settings,
): v.InferOutput<v.StrictObjectSchema<Entries, undefined>> {
  const stated = Object.fromEntries(Object.entries(input).filter(([, value]) => value !== null && value !== undefined));
  return validate(fields(entries), stated, "settings.invalid", "The settings");
}

export const ACCESS = v.optional(oneOf(BUS_ACCESS), "read");

export const HOST_PORT = v.optional(
  v.pipe(
    v.string(),
    v.check((text) => Boolean(parseHostPort(text)?.port), "must be HOST:PORT"),
  ),
);

export const INTERFACE = v.optional(
  v.pipe(v.string(), v.regex(/^(?!\.\.?$)[^\s/:\0]{1,15}$/, "must be the name of a network interface")),
);

export function onlySettings({ settings = {}, configuration }: NodeContent): Settings {
  if (!configuration) return settings;
  throw new FieldframeError("request.invalid", "This node has settings, and no configuration.");
}

export const EDGE = v.optional(
  v.pipe(v.string(), v.regex(EDGE_NAME, "must be an edge's name: letters, digits, - and _")),
);

/** The ports that these settings name. */
export function namedPorts(names: Record<string, string | undefined>): EdgePort[] {
  return Object.entries(names).flatMap(([kind, name]) => (name === undefined ? [] : { kind, name }));
}
