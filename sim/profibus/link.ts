import { buildBmcp, configure } from "../../src/profibus/config/build";
import { linkGsd } from "../../src/profibus/gsd/link";
import { parseGsd } from "../../src/profibus/gsd/parse";
import type { StationSpec } from "./spec";

export interface LinkSpec extends Omit<StationSpec, "gsd" | "modules" | "behind"> {
  identNumber?: number;
  stations: StationSpec[];
}

/** A link is a station whose GSD follows from those behind it. */
export function linkStation({ identNumber = 0x8052, stations, ...spec }: LinkSpec): StationSpec {
  const behind = stations.toSorted((a, b) => a.address - b.address);
  const linked = behind.map(({ address, gsd, modules }) => {
    const configuration = configure(gsd, { modules });
    return {
      address,
      ...buildBmcp(gsd, configuration).prm,
      modules: configuration.modules.map(({ index }) => gsd.modules[index]!),
    };
  });
  const gsd = parseGsd(linkGsd(identNumber, linked));
  return { ...spec, gsd, behind, modules: gsd.modules.map(({ index }) => ({ index })) };
}
