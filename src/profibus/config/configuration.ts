import * as v from "valibot";
import { fields, integer, validate } from "../../base/validate";
import { MAX_WATCHDOG_TICKS } from "../dp/set-prm";

/** By id, or by name where that is unique. A value is a number or one of the GSD's texts. */
export type ParameterValues = Record<string, number | string>;

export interface ModuleChoice {
  name?: string;
  index?: number;
  slot?: number;
  parameters?: ParameterValues;
}

/** The choices beside modules and parameters. What is left out follows from the GSD. */
export interface StationOptions {
  /** 0 switches the watchdog off. */
  watchdogMs?: number;
  watchdogFactors?: number[];
  minTsdr?: number;
  groups?: number;
  sync?: boolean;
  freeze?: boolean;
  failSafe?: boolean;
  dpv1Status?: string;
  active?: boolean;
}

/** As a user states it. */
export interface ConfigurationInput extends StationOptions {
  parameters?: ParameterValues;
  modules?: ModuleChoice[];
}

export interface PlacedModule {
  slot: number;
  index: number;
  name: string;
  parameters: Record<string, number>;
}

/** Checked and complete: every slot has its module, and each stated parameter stands as a number under its id. */
export interface Configuration extends StationOptions {
  parameters: Record<string, number>;
  modules: PlacedModule[];
}

/** Each module takes at least one of Chk_Cfg's 244 bytes. */
export const MAX_SLOTS = 244;

const parameterValuesSchema = v.record(v.string(), v.union([v.number(), v.string()], "must be a number or a text"));

const moduleChoiceSchema = fields({
  name: v.optional(v.string()),
  index: v.optional(integer(0, 0xffff)),
  slot: v.optional(integer(1, MAX_SLOTS)),
  parameters: v.optional(parameterValuesSchema),
});

const configurationSchema = fields({
  parameters: v.optional(parameterValuesSchema),
  modules: v.optional(v.array(moduleChoiceSchema)),
  watchdogMs: v.optional(integer(0, MAX_WATCHDOG_TICKS * 10)),
  watchdogFactors: v.optional(v.pipe(v.array(integer(1, 255)), v.length(2, "must be two factors"))),
  minTsdr: v.optional(integer(0, 255)),
  groups: v.optional(integer(0, 255)),
  sync: v.optional(v.boolean()),
  freeze: v.optional(v.boolean()),
  failSafe: v.optional(v.boolean()),
  dpv1Status: v.optional(v.string()),
  active: v.optional(v.boolean()),
});

export function parseConfiguration(input: unknown): ConfigurationInput {
  return validate(configurationSchema, input, "configuration.invalid", "The configuration");
}
