// Turns what an import has brought into a configuration of the GSD.
import type { BusData, Configuration } from "../../../frame/sdk";
import { sameBytes, toHex } from "../../../src/base/bytes";
import { FieldframeError } from "../../../src/base/errors";
import { nearestHint, nearestNames } from "../../../src/base/nearest";
import { encodeBmcp } from "../../../src/profibus/config/bmcp";
import type { PlacedModule } from "../../../src/profibus/config/configuration";
import { recoverConfiguration } from "../../../src/profibus/config/recover";
import type { Gsd, GsdModule } from "../../../src/profibus/gsd/model";
import { ioFields } from "../../../src/profibus/io/layout";
import type { ChannelChoice, StationData } from "./data";
import { keptModel } from "./kept";
import type { StationModel } from "./model";

const plain = (name: string): string => name.toLowerCase().replace(/\s+/g, " ").trim();

export function withBusData(before: StationData, { bmcp, modules, options = {}, channels = [] }: BusData): StationData {
  if (before.channels.some(({ protectedAt }) => protectedAt !== undefined)) {
    throw new FieldframeError("channel.protected", "Its channels are protected by their assignment.");
  }
  const data = { configuration: options, channels: [], settings: before.settings, imported: { bmcp, modules } };
  const fields = keptModel(data)?.channels.map(({ field }) => field) ?? [];
  const choices = channels.map(({ bitLength = 8, ...place }): ChannelChoice => {
    const whole = fields.some(
      (field) =>
        field.slot === place.slot &&
        field.direction === place.direction &&
        field.moduleBit === place.moduleBit &&
        field.bitLength === bitLength,
    );
    const dataType = bitLength === 1 ? "BOOL" : bitLength === 8 ? "USINT" : "UINT";
    return { ...place, module: place.slot - 1, retyped: whole ? undefined : { dataType, bitLength } };
  });
  return { ...data, channels: choices };
}

/** The same bytes from this GSD's modules and parameters, or an error. */
export function workedOut(
  gsd: Gsd,
  data: StationData,
): { configuration: Configuration; channels: ChannelChoice[]; writtenBmcp?: string } {
  const { modules } = data.imported!;
  const kept = keptModel(data);
  if (!kept) {
    const supported = (flag: boolean | undefined, keyword: string): boolean | undefined =>
      flag && gsd.keywords.flag(keyword);
    const { sync, freeze } = data.configuration;
    const named = modules!.map(({ name }) => ({ index: moduleNamed(gsd, name).index }));
    return {
      configuration: {
        ...data.configuration,
        sync: supported(sync, "Sync_Mode_supp"),
        freeze: supported(freeze, "Freeze_Mode_supp"),
        modules: named,
      },
      channels: [],
    };
  }
  // Many modules have the same bytes. The other tool has said which it is.
  const preferred = (modules ?? []).map(({ name, reference }, at): PlacedModule => {
    const twins = gsd.modules.filter(({ cfgData }) => sameBytes(cfgData, kept.gsd.modules[at]!.cfgData));
    const found =
      twins.find((twin) => reference !== undefined && twin.reference === reference) ??
      twins.find((twin) => plain(twin.name).startsWith(plain(name)));
    return { slot: at + 1, index: found?.index ?? -1, name, parameters: {} };
  });
  const configuration = recoverConfiguration(gsd, kept.bmcp, preferred);
  // A BMCP that came whole has a master's own fields too.
  const writtenBmcp = modules ? undefined : toHex(encodeBmcp(kept.bmcp));
  return { configuration, channels: moved(kept, data.channels, gsd, configuration.modules), writtenBmcp };
}

/** A channel keeps its place in the data, whichever module that now is in. */
function moved(kept: StationModel, choices: ChannelChoice[], gsd: Gsd, modules: PlacedModule[]): ChannelChoice[] {
  const fields = ioFields(gsd, modules);
  return choices.flatMap((choice) => {
    const { field: old, channel } =
      kept.channels.find(
        ({ field }) =>
          field.slot === choice.slot && field.direction === choice.direction && field.moduleBit === choice.moduleBit,
      ) ?? {};
    const field =
      old &&
      fields.findLast(({ direction, bitPosition }) => direction === old.direction && bitPosition <= old.bitPosition);
    if (!field) return [];
    const moduleBit = field.moduleBit + old.bitPosition - field.bitPosition;
    const retyped =
      choice.retyped ??
      (moduleBit === field.moduleBit ? undefined : { dataType: channel!.dataType, bitLength: old.bitLength });
    return { ...choice, slot: field.slot, module: modules[field.slot - 1]!.index, moduleBit, retyped };
  });
}

/** Finds a module as pyprofibus does, but never one that is only similar, which would give other bytes. */
function moduleNamed(gsd: Gsd, name: string): GsdModule {
  const ways = [
    (own: string) => own === name,
    (own: string) => plain(own) === plain(name),
    (own: string) => plain(own).startsWith(plain(name)),
  ];
  const [module, ...others] =
    ways.map((fits) => gsd.modules.filter((each) => fits(each.name))).find((found) => found.length > 0) ?? [];
  if (module && others.every((other) => other.name === module.name && sameBytes(other.cfgData, module.cfgData)))
    return module;
  const nearest = nearestNames(
    name,
    gsd.modules.map((each) => each.name),
  );
  throw new FieldframeError(
    "module.unknown",
    `It has ${module ? "several modules" : "no module"} "${name}". ${nearestHint(nearest)}`,
  );
}
