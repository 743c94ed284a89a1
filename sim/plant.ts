import { dirname, resolve } from "node:path";
import * as v from "valibot";
import { fromHex } from "../src/base/bytes";
import { about } from "../src/base/errors";
import { readUserFile } from "../src/base/files";
import { fields, oneOf, validate } from "../src/base/validate";
import { parseYaml, versionText, wholeText as whole } from "../src/base/yaml";
import { UNASSIGNED_ADDRESS } from "../src/profibus/address";
import { BAUD_RATES } from "../src/profibus/fdl/bus-parameters";
import { loadGsd } from "../src/profibus/gsd/load";
import { linkStation } from "./profibus/link";
import type { StationSpec } from "./profibus/spec";

export interface Plant {
  profibus: { baud: number | undefined; stations: StationSpec[] };
}

export const PLANT_VERSION = 1;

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
const decimal = v.optional(
  v.pipe(
    v.string(),
    v.nonEmpty("must be a number"),
    v.transform(Number),
    v.number("must be a number"),
    v.finite("must be a number"),
  ),
);
const measurement = v.optional(fields({ value: decimal, swing: decimal, periodMs: v.optional(whole(1, 86_400_000)) }));

const instrument = fields({
  channel: whole(0, 7),
  tag: text,
  deviceId: v.optional(whole(0, 0xff_ffff)),
  revision: v.optional(v.pipe(v.string(), v.transform(Number), oneOf([5, 7]))),
  unit: v.optional(whole(0, 0xff)),
  measurement,
  writeProtected: flag,
});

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
  condensed: flag,
  measurement,
  drive: v.optional(fields({ slot: v.optional(place.slot), simple: flag, running: flag, delayMs: milliseconds })),
  hart: v.optional(
    v.array(
      fields({
        slot: place.slot,
        channels: v.optional(whole(1, 8)),
        loopMs: milliseconds,
        instruments: v.optional(v.array(instrument)),
      }),
    ),
  ),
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
  lacks: v.optional(v.array(fields(place))),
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
  version: v.optional(versionText(PLANT_VERSION)),
  profibus: fields({
    baud: v.optional(v.pipe(v.string(), v.transform(Number), oneOf(BAUD_RATES))),
    stations: v.array(stationSchema),
    links: v.optional(
      v.array(
        fields({ address: whole(0, 125), identNumber: v.optional(whole(0, 0xffff)), stations: v.array(stationSchema) }),
      ),
      [],
    ),
  }),
});

/** A plant file (docs/simulator.md). It names its GSDs relative to itself. */
export async function loadPlant(path: string): Promise<Plant> {
  const bytes = readUserFile(path);
  try {
    const document = await parseYaml(bytes, "plant.invalid");
    const { baud, stations, links } = validate(plantSchema, document, "plant.invalid", "The plant").profibus;
    const load = (some: typeof stations): StationSpec[] =>
      some.map((station) => ({ ...station, gsd: loadGsd(resolve(dirname(path), station.gsd)) }));
    const linked = links.map((link) => linkStation({ ...link, stations: load(link.stations) }));
    return { profibus: { baud, stations: [...load(stations), ...linked] } };
  } catch (error) {
    throw about(path, error);
  }
}
