import { Frame } from "../../frame/frame";
import type { DeviceType, ParameterType } from "../../frame/sdk";
import { hexNumber } from "../../src/base/bytes";
import { readUserFile } from "../../src/base/files";
import { builtInModules } from "./modules";
import { print, reportError, table, type OutputOptions } from "./output";

/** One bad file does not keep the others from being shown. */
export async function describe(paths: string[], options: OutputOptions): Promise<void> {
  const frame = await Frame.open({ modules: builtInModules() });
  const items = new Map<string, DeviceType>();
  for (const path of paths) {
    try {
      for (const { id } of (await frame.catalogue.add(readUserFile(path), path)).items)
        items.set(id, await frame.catalogue.get(id));
    } catch (error) {
      reportError(error);
      process.exitCode = 1;
    }
  }
  await frame.close();
  if (items.size > 0)
    print(options, { items: [...items.values()] }, () => [...items.values()].map(forPeople).join("\n\n"));
}

function forPeople(type: DeviceType): string {
  const { filename, vendor, model, identNumber = 0, baudRates = [], modules, parameters = [], warnings } = type;
  const head = table([
    ["File", filename],
    ["Device", `${vendor}: ${model}`],
    ["Ident number", hexNumber(identNumber, 4)],
    ["Rates", baudRates.join(", ")],
    ["Parameter bytes", type.defaultPrmData],
  ]);
  const moduleRows = modules.map((module) => [`#${module.index}`, module.name, module.cfgData, module.defaultPrmData]);
  return [
    head,
    ...(parameters.length > 0
      ? [table([["Id", "Device parameter", "Default", "Allowed"], ...parameters.map(parameterRow)])]
      : []),
    ...(modules.length > 0 ? [table([["Index", "Module", "Identifiers", "Parameter bytes"], ...moduleRows])] : []),
    ...warnings.map((warning) => `Warning: ${warning}`),
  ].join("\n\n");
}

function parameterRow({ id, name, allowed, texts, default: value }: ParameterType): (string | number)[] {
  const ranges = allowed.map(({ min, max }) => (min === max ? min : `${min} to ${max}`));
  return [
    id,
    name,
    value,
    (texts.length > 0 ? texts.map((text) => `${text.value} = ${text.text}`) : ranges).join(", "),
  ];
}
