import { defineDtm } from "../../../frame/sdk";
import type { Child, Configuration, Description, Edit } from "../../../frame/sdk";
import { BUILT_IN } from "../../../frame/sdk/toolkit/built-in";
import { FieldframeError } from "../../../src/base/errors";
import { MAX_SLOTS, parseConfiguration, type ModuleChoice } from "../../../src/profibus/config/configuration";
import { resolveParameters } from "../../../src/profibus/config/parameters";
import { findModules, onlyOne } from "../../../src/profibus/config/slots";
import type { ModuleData } from "../station/data";
import { requireGsd } from "../station/model";
import { gsdOf } from "../station/reader";
import type { Form } from "../station/station";

/** The private protocol between a bus interface module and its modules, which keeps other DTMs out (6.2.3). */
export const BACKPLANE = "6F0C52D1-8B3E-4A57-9C41-D27E5B90A1F4";
const MODULE_DTM = "profibus-gsd-module";

export const withModuleNodes: Form = {
  modules: (_, children) => children.map(choiceOf).sort((a, b) => a.slot - b.slot),
  store: (dataSet, modules) => ({
    dataSet,
    children: modules.map(({ slot, ...module }) => ({ dtm: MODULE_DTM, address: slot, dataSet: module })),
  }),
};

function choiceOf({ id, address, dataSet }: Child, _: number, all: readonly Child[]): ModuleChoice & { slot: number } {
  if (typeof address !== "number" || !Number.isInteger(address) || address < 1 || address > MAX_SLOTS) {
    throw new FieldframeError(
      "address.invalid",
      `The address of the module "${id}" is its slot, from 1 to ${MAX_SLOTS}.`,
    );
  }
  const first = all.find((other) => other.address === address)!;
  if (first.id !== id)
    throw new FieldframeError("address.inUse", `"${first.id}" and "${id}" cannot both be in slot ${address}.`);
  return { ...(dataSet as ModuleData), slot: address };
}

function chosen(description: Description | undefined, configuration: Configuration = {}): Edit<ModuleData> {
  const { modules: [choice, ...more] = [], ...rest } = parseConfiguration(configuration);
  if (!choice || more.length > 0 || choice.slot !== undefined || Object.keys(rest).length > 0) {
    const form = '{"modules": [{"name": ..., "parameters": ...}]}';
    throw new FieldframeError(
      "configuration.invalid",
      `A module's configuration is ${form}, and its slot is its address.`,
    );
  }
  const module = onlyOne(findModules(requireGsd(gsdOf(description)), choice));
  const { index, name } = module;
  return { dataSet: { index, name, parameters: resolveParameters(module, choice.parameters ?? {}, `"${name}"`) } };
}

/** One module. Whether it may stand in its slot is for the bus interface module to say. */
export const moduleDtm = defineDtm<ModuleData>({
  info: {
    id: MODULE_DTM,
    name: "PROFIBUS module, from its station's GSD",
    ...BUILT_IN,
    category: "module",
    requiredProtocols: [BACKPLANE],
    supportedProtocols: [],
    descriptionFormats: [],
    dataSetVersion: 1,
  },
  initNew: ({ configuration }, description) => chosen(description, configuration),
  present: (module) => ({ configuration: { modules: [module] } }),
  load: (context) => ({
    configuration: () => ({ modules: [context.node.dataSet] }),
    setConfiguration: (configuration) => chosen(context.description, configuration),
  }),
});
