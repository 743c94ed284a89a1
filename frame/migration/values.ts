import { plural } from "../../src/base/text";
import { isStored } from "../parameters/infos";
import { checked, fromText } from "../parameters/values";
import type { Change } from "../project/change";
import { OFFLINE_US } from "../project/guard";
import type { LegacyValue, Origin, ParameterInfo, ParameterValue } from "../sdk";

/** Puts those of a legacy DTM's values into the offline data set that have a parameter here, by semantic id or by name. */
export async function carryValues(
  change: Change,
  id: string,
  legacy: readonly LegacyValue[],
): Promise<Pick<Origin, "carried" | "lost">> {
  const node = change.draft.get(id);
  const { image = { values: {} } } = node.parameters ?? {};
  const stated = legacy.filter(({ value }) => value !== undefined);
  const names = stated.flatMap(({ semanticId, name }) => (semanticId === undefined ? name : [semanticId, name]));
  const infos = await change
    .host()
    .call(id, "describeParameters", OFFLINE_US, (dtm) => dtm.describeParameters(image.layout, names))
    .catch(() => []);
  const values = stated.flatMap(({ name, semanticId, value }) => {
    const info = infos.find((each) => each.id === semanticId) ?? infos.find((each) => each.id === name);
    const own = info && isStored(info) ? converted(info, value!) : undefined;
    return own === undefined ? [] : [[info!.id, own] as const];
  });
  if (values.length > 0) {
    const parameters = {
      ...node.parameters,
      image: { ...image, values: { ...image.values, ...Object.fromEntries(values) } },
    };
    change.draft.put({ ...node, parameters, dataSetState: "validModified" });
  }
  const left = stated.length - values.length;
  return {
    carried: values.length > 0 ? [`${plural(values.length, "value")}, into the offline data set`] : [],
    lost:
      left > 0 ? [`${plural(left, "value")} that no writable parameter here takes: kept as text, in its origin`] : [],
  };
}

function converted(info: ParameterInfo, text: string): ParameterValue | undefined {
  try {
    return checked(info, info.enumeration?.some((entry) => entry.text === text) ? text : fromText(info, text)).value;
  } catch {
    return undefined;
  }
}
