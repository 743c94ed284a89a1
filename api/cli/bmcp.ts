import { StationModel } from "../../dtm/profibus/station/model";
import { hexNumber } from "../../src/base/bytes";
import { FieldframeError } from "../../src/base/errors";
import { nearestHint, nearestNames } from "../../src/base/nearest";
import { configure } from "../../src/profibus/config/build";
import type { ModuleChoice, ParameterValues } from "../../src/profibus/config/configuration";
import { mayTake, offeredTexts, parametersOf } from "../../src/profibus/config/parameters";
import { findModules } from "../../src/profibus/config/slots";
import { loadGsd } from "../../src/profibus/gsd/load";
import type { Gsd, PrmRef } from "../../src/profibus/gsd/model";
import { parameterId } from "../../src/profibus/gsd/prm-area";
import { moduleChoice } from "./module-choice";
import { print, table, UsageError, type OutputOptions } from "./output";

export type Choice = { module: string } | { set: string };

export interface BmcpOptions extends OutputOptions {
  watchdog?: number;
}

/** The device, which is slot 0, or one of its modules. */
interface Target {
  slot: number;
  index: number | undefined;
  refs: PrmRef[];
  parameters: ParameterValues;
}

export function bmcp(path: string, choices: Choice[], options: BmcpOptions): void {
  const gsd = loadGsd(path);
  const chosen = choices.flatMap((choice) => ("module" in choice ? moduleChoice(choice.module) : []));
  const targets = [{ slot: 0, index: undefined }, ...configure(gsd, { modules: chosen }).modules].map(
    ({ slot, index }): Target => {
      return { slot, index, refs: parametersOf(index === undefined ? gsd : gsd.modules[index]!), parameters: {} };
    },
  );
  // A --set between two --module flags shows that each belongs to the module before it.
  const lastModule = choices.findLastIndex((choice) => "module" in choice);
  const interleaved = choices
    .slice(
      choices.findIndex((choice) => "module" in choice),
      lastModule,
    )
    .some((choice) => "set" in choice);
  let slot = 0;
  for (const choice of choices) {
    if ("module" in choice) slot = slotOf(gsd, targets, moduleChoice(choice.module), slot);
    else assign(targets, choice.set, interleaved ? slot : undefined);
  }
  const [device, ...modules] = targets.map(({ slot, index, parameters }) => ({ slot, index, parameters }));
  const configuration = { parameters: device!.parameters, modules, watchdogMs: options.watchdog };
  const model = new StationModel(gsd, { configuration, channels: [] });
  const body = model.presentBmcp();
  print(options, body, () => {
    const rows = model.internalTopology().map((module) => [module.slot, module.name, module.cfgData, module.prmData]);
    const bytes = table([
      ["Ident number", hexNumber(body.identNumber, 4)],
      ["Inputs, outputs", `${body.inputLength} and ${body.outputLength} bytes`],
      ["Chk_Cfg", body.cfgData],
      ["User_Prm_Data", body.userPrmData],
      ["Set_Prm", body.prmData],
      ...(body.extPrmData ? [["Set_Ext_Prm", body.extPrmData]] : []),
      ["BMCP", body.bmcp],
    ]);
    return `${table([["Slot", "Module", "Identifiers", "Parameter bytes"], ...rows])}\n\n${bytes}`;
  });
}

/** Fixed modules may have been put in between, so a module's slot is not its place among the flags. */
function slotOf(gsd: Gsd, targets: Target[], choice: ModuleChoice, after: number): number {
  const indices = findModules(gsd, choice).map(({ index }) => index);
  return targets.find(({ slot, index = -1 }) => slot > after && indices.includes(index))?.slot ?? after;
}

function assign(targets: Target[], flag: string, nearSlot: number | undefined): void {
  if (!flag.includes("=")) throw new UsageError(`--set takes NAME=VALUE, got "${flag}".`);
  const [, prefix, rest = flag] = /^(\d+):(.*)$/s.exec(flag) ?? [];
  const scope = prefix === undefined ? targets : targets.filter(({ slot }) => slot === Number(prefix));
  const named = (ref: PrmRef, key: string): boolean => ref.definition.name === key || parameterId(ref) === key;
  // Names and texts may both hold an equals sign.
  for (const { index: at } of rest.matchAll(/=/g)) {
    const key = rest.slice(0, at).trim();
    const owners = scope.filter(({ refs }) => refs.some((ref) => named(ref, key)));
    const owner = owners.length === 1 ? owners[0] : owners.find(({ slot }) => slot === nearSlot);
    if (owner) {
      const ref = owner.refs.find((each) => named(each, key))!;
      const value = valueOf(ref, rest.slice(at + 1).trim());
      if (Object.entries(owner.parameters).some(([other, earlier]) => named(ref, other) && earlier !== value))
        throw new UsageError(`--set gives ${key} two different values.`);
      owner.parameters[key] = value;
      return;
    }
    if (owners.length === 0) continue;
    const slots = owners.map(({ slot }) => slot);
    throw new FieldframeError(
      "parameter.unknown",
      `Slots ${slots.join(", ")} each have "${key}". Say which: --set "${slots[0]!}:${rest}".`,
    );
  }
  const key = rest.slice(0, rest.indexOf("="));
  const nearest = nearestNames(
    key,
    scope.flatMap(({ refs }) => refs.map(({ definition }) => definition.name)),
  );
  throw new FieldframeError(
    "parameter.unknown",
    `"${key}" is no parameter of the device or these modules. ${nearestHint(nearest, "There are none.")}`,
  );
}

/** A shell does not tell the number 1 from the text "1". */
function valueOf({ definition }: PrmRef, text: string): number | string {
  const inQuotes = /^"(.*)"$/.exec(text)?.[1];
  if (inQuotes !== undefined) return inQuotes;
  if (!/^-?\d+$/.test(text)) return text;
  const number = Number(text);
  const labelled = offeredTexts(definition).find(([, label]) => label === text)?.[0] ?? number;
  if (labelled === number || !mayTake(definition, number)) return labelled;
  const ways = `Write ${hexNumber(number)} for the number, or "${text}" in double quotes for the text`;
  throw new FieldframeError(
    "value.invalid",
    `${text} is a value of "${definition.name}", and the text of its value ${labelled}. ${ways}.`,
  );
}
