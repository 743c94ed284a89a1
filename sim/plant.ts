import { dirname, resolve } from "node:path";
import * as v from "valibot";
import { fromHex } from "../src/base/bytes";
import { about, FieldframeError, messageOf } from "../src/base/errors";
import { readUserFile } from "../src/base/files";
import { decodeText } from "../src/base/text";
import { fields, integer, oneOf, validate } from "../src/base/validate";
import { UNASSIGNED_ADDRESS } from "../src/profibus/address";
import { BAUD_RATES } from "../src/profibus/fdl/bus-parameters";
import { loadGsd } from "../src/profibus/gsd/load";
import type { Gsd } from "../src/profibus/gsd/model";
import type { StationSpec } from "./profibus/spec";

export interface Plant {
  profibus: { baud: number | undefined; stations: StationSpec[] };
}

export const PLANT_VERSION = 1;

// The file is read without YAML's guesses at types: `0010` is two bytes as data, and ten as an address.
const whole = (min: number, max: number): v.GenericSchema<string, number> =>
  v.pipe(v.string(), v.nonEmpty("must be a number"), v.transform(Number), integer(min, max));
const flag = v.optional(
  v.pipe(
    v.string(),
    v.toLowerCase(),
    oneOf(["true", "false"]),
    v.transform((text) => text === "true"),
  ),
);
const hex = (maxBytes: number): v.GenericSchema<string, Uint8Array> =>
  v.pipe(
    v.string(),
    v.transform((text) => fromHex(text)),
    v.check((bytes) => bytes.length <= maxBytes, `must be at most ${maxBytes} bytes`),
  );
const text = v.optional(v.string());
const milliseconds = v.optional(whole(0, 60_000));
const place = { slot: whole(0, 254), index: whole(0, 254) };

const stationSchema = fields({
  address: whole(0, UNASSIGNED_ADDRESS),
  gsd: v.pipe(v.string(), v.nonEmpty("must name a file")),
  modules: v.optional(
    v.array(
      v.union(
        [
          v.pipe(
            v.string(),
            v.transform((name) => ({ name })),
          ),
          fields({ name: text, index: v.optional(whole(0, 0xffff)), slot: v.optional(whole(1, 244)) }),
        ],
        "must be a name, or have name, index or slot",
      ),
    ),
  ),
  ms2: flag,
  im: flag,
  pa: flag,
  physicalBlock: v.optional(fields(place)),
  identity: v.optional(
    fields({
      manufacturerId: v.optional(whole(0, 0xffff)),
      orderId: text,
      serialNumber: text,
      hardwareRevision: v.optional(whole(0, 0xffff)),
      softwareRevision: text,
      tag: text,
    }),
  ),
  inputs: v.optional(hex(244)),
  records: v.optional(v.array(fields({ ...place, data: hex(240), readOnly: flag }))),
  responseDelayMs: milliseconds,
  faults: v.optional(
    fields({
      silent: flag,
      garble: flag,
      dropEvery: v.optional(whole(1, 1_000_000)),
      strayBytes: flag,
      baudDetectMs: milliseconds,
      replyDelayMs: milliseconds,
      noResource: flag,
      statDiag: flag,
      extDiag: v.optional(hex(174)),
    }),
  ),
});

const plantSchema = fields({
  version: v.optional(
    v.literal(String(PLANT_VERSION), `must be ${PLANT_VERSION}; a higher one needs a newer Fieldframe`),
  ),
  profibus: fields({
    baud: v.optional(v.pipe(v.string(), v.transform(Number), oneOf(BAUD_RATES))),
    stations: v.array(stationSchema),
  }),
});

/** A plant file (docs/simulator.md). It names its GSDs relative to itself. */
export async function loadPlant(path: string): Promise<Plant> {
  const source = decodeText(readUserFile(path)).replace(/\r*\n|\r/g, "\n");
  const { parse } = await import("yaml");
  try {
    const document: unknown = parse(source, { schema: "failsafe", logLevel: "error" });
    const { baud, stations } = validate(plantSchema, document, "plant.invalid", "The plant").profibus;
    const load = (file: string): Gsd => loadGsd(resolve(dirname(path), file));
    return { profibus: { baud, stations: stations.map((station) => ({ ...station, gsd: load(station.gsd) })) } };
  } catch (error) {
    throw about(path, error instanceof FieldframeError ? error : notYaml(error));
  }
}

/** The library's message goes on with an excerpt. Its first line has the cause and the place. */
function notYaml(error: unknown): FieldframeError {
  return new FieldframeError("plant.invalid", `This is no YAML: ${messageOf(error).replace(/:?\n.*/s, "")}.`);
}
