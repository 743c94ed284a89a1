import type { Diagnosis } from "../../../frame/sdk";
import { hexNumber, toHex } from "../../../src/base/bytes";
import { describeDiagnosis } from "../../../src/profibus/diagnosis/describe";
import { gravest } from "../../../src/profibus/diagnosis/findings";
import { decodeSlaveDiag } from "../../../src/profibus/dp/slave-diag";
import type { StationModel } from "./model";

export function presentDiagnosis(data: Uint8Array, model: StationModel | undefined): Diagnosis {
  const diagnosis = decodeSlaveDiag(data);
  const { identNumber, master, flags } = diagnosis;
  // Another device's GSD would put wrong words to these bits.
  const fits = model?.gsd.identNumber === identNumber;
  const messages = describeDiagnosis(diagnosis, fits ? { gsd: model.gsd, modules: model.configuration.modules } : {});
  if (model && !fits) {
    const idents = `${hexNumber(identNumber, 4)}, and the node's GSD is for ${hexNumber(model.gsd.identNumber, 4)}`;
    messages.unshift({ kind: "station", text: `Another device: its ident number is ${idents}`, ne107: "failure" });
  }
  return { data: toHex(data), identNumber, master, flags: [...flags], ne107: gravest(messages), messages };
}
