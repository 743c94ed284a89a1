import { dirname } from "node:path";
import * as v from "valibot";
import { about } from "../../src/base/errors";
import { readUserFile } from "../../src/base/files";
import { fields, validate } from "../../src/base/validate";
import { parseYaml, versionText } from "../../src/base/yaml";
import type { HseDeviceSpec } from "../hse/spec";
import type { DeviceSpec } from "../profinet/spec";
import { hseSchema } from "./hse";
import { profibusSchema, segmentSpec } from "./profibus";
import { deviceSpecs, profinetSchema } from "./profinet";

export interface Plant {
  profibus?: ReturnType<typeof segmentSpec>;
  profinet?: DeviceSpec[];
  hse?: HseDeviceSpec[];
}

export const PLANT_VERSION = 1;

const plantSchema = v.pipe(
  fields({
    version: v.optional(versionText(PLANT_VERSION)),
    profibus: v.optional(profibusSchema),
    profinet: v.optional(profinetSchema),
    hse: v.optional(hseSchema),
  }),
  v.check(({ profibus, profinet, hse }) => Boolean(profibus ?? profinet ?? hse), "must have profibus, profinet or hse"),
);

/** A plant file (docs/simulator.md). It names its description files relative to itself. */
export function loadPlant(path: string): Plant {
  const bytes = readUserFile(path);
  try {
    const { profibus, profinet, hse } = validate(
      plantSchema,
      parseYaml(bytes, "plant.invalid"),
      "plant.invalid",
      "The plant",
    );
    const folder = dirname(path);
    return {
      profibus: profibus && segmentSpec(profibus, folder),
      profinet: profinet && deviceSpecs(profinet, folder),
      hse: hse?.devices,
    };
  } catch (error) {
    throw about(path, error);
  }
}
