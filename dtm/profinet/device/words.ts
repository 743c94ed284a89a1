import type { DiagnosisMessage, PluggedModule } from "../../../frame/sdk";
import { hexNumber, spacedHex } from "../../../src/base/bytes";
import { diagnosisKey, textsOf, type Gsdml } from "../../../src/profinet/gsdml/model";
import { candidates, valueIn } from "../../../src/profinet/gsdml/records";
import { errorText, ne107Of, type DiagnosisEntry } from "../../../src/profinet/records/diagnosis";
import type { RealSubmodule } from "../../../src/profinet/records/identification";

/** A node's GSDML, if it is the device's, with the language of the node. */
export interface Texts {
  gsdml: Gsdml | undefined;
  language: string | undefined;
}

export function namedModules(plugged: readonly RealSubmodule[], { gsdml, language }: Texts): PluggedModule[] {
  const text = gsdml && textsOf(gsdml, language);
  return [...new Set(plugged.map(({ slot }) => slot))].map((slot) => {
    const own = plugged
      .filter((each) => each.slot === slot)
      .map((each) => ({ ...each, found: gsdml ? candidates(gsdml, plugged, each) : [] }));
    // The module is one that has every submodule that is there.
    const all = own[0]!.found.map(({ module }) => module);
    const fitting = all.filter((module) => own.every(({ found }) => found.some((each) => each.module === module)));
    const [module, ...others] = fitting.length > 0 ? fitting : all;
    const name = text?.(module?.name);
    const alternatives = [...new Set(others.map((other) => text!(other.name) ?? other.id))].filter(
      (other) => other !== name,
    );
    return {
      slot,
      identNumber: own[0]!.moduleIdent,
      name,
      orderNumber: module?.orderNumber,
      alternatives: alternatives.length > 0 ? alternatives : undefined,
      submodules: own.map(({ api, subslot, submoduleIdent: identNumber, found }) => {
        return {
          api,
          subslot,
          identNumber,
          name: text?.(found.find((each) => each.module === module)?.submodule?.name),
        };
      }),
    };
  });
}

export function diagnosisMessage(
  entry: DiagnosisEntry,
  modules: readonly PluggedModule[],
  { gsdml, language }: Texts,
): DiagnosisMessage {
  const { slot, subslot, channel, direction, errorType = 0, extErrorType, addedValue, vendor } = entry;
  const text = gsdml ? textsOf(gsdml, language) : () => undefined;
  const place = {
    slot,
    subslot,
    module: modules.find((module) => module.slot === slot)?.name,
    channel,
    ne107: ne107Of(entry),
  };
  if (vendor) {
    const unit = gsdml?.unitDiagnoses.get(vendor.usi);
    const details = (unit?.fields ?? []).flatMap((field) => {
      const value = valueIn(vendor.data, field);
      const named = text(field.assignments?.get(Number(value)));
      return value === undefined || (!value && named === undefined)
        ? []
        : `${text(field.name) ?? ""}: ${named ?? String(value)}`;
    });
    const title = text(unit?.name) ?? `Vendor's diagnosis ${hexNumber(vendor.usi, 4)}`;
    return { kind: "device", text: `${title} (${details.join("; ") || spacedHex(vendor.data)})`, ...place };
  }
  const [general, extended] = [undefined, extErrorType ?? -1].map((ext) =>
    gsdml?.channelDiagnoses.get(diagnosisKey(errorType, ext)),
  );
  const detail = text(extended?.name) ?? (extErrorType ? `detail ${hexNumber(extErrorType, 4)}` : undefined);
  const words = [text(general?.name) ?? errorText(errorType), detail].filter(Boolean).join(": ");
  const remarks = [
    channel === undefined ? "" : `${direction ?? "channel"} ${channel}`,
    addedValue ? `value ${addedValue}` : "",
  ].filter(Boolean);
  const full = remarks.length > 0 ? `${words} (${remarks.join(", ")})` : words;
  return {
    kind: channel === undefined ? "module" : "channel",
    text: full,
    help: text(extended?.help ?? general?.help),
    ...place,
  };
}
