import type { Diagnosis, DiagnosisMessage } from "../../../frame/sdk";
import { BAD_OUT_OF_SERVICE, BLOCK_ERRORS } from "../../../src/hse/blocks/status";
import { gravest } from "../../../src/profibus/diagnosis/findings";
import type { HseDevice } from "./device";

/** A device's diagnosis, from each block's BLOCK_ERR and the status of its output. */
export async function diagnosis(device: HseDevice): Promise<Diagnosis> {
  await device.describe([]);
  const messages: DiagnosisMessage[] = [];
  for (const [slot, { name: module }] of device.blocks!.entries()) {
    const [errors, output] = [`${module}.BLOCK_ERR`, `${module}.OUT`];
    const readings = await device.read([errors, output]);
    const bits = Number(readings.get(errors)?.value ?? 0);
    for (const [bit, [text, ne107]] of BLOCK_ERRORS.entries())
      if ((bits >> bit) & 1) messages.push({ kind: "module", text, slot, module, ne107 });
    const { code = 0, quality, text, ne107 = "good" } = readings.get(output)?.status ?? {};
    const toldAlready = bits & 1 && (code & 0xfc) === BAD_OUT_OF_SERVICE;
    if (ne107 !== "good" && !toldAlready)
      messages.push({ kind: "status", text: `OUT is ${quality!}: ${text!.toLowerCase()}`, slot, module, ne107 });
  }
  return { data: "", flags: [], ne107: gravest(messages), messages };
}
