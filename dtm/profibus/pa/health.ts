import type { Diagnosis, DiagnosisMessage } from "../../../frame/sdk";
import { fromHex } from "../../../src/base/bytes";
import { describePaDiagnosis } from "../../../src/profibus/diagnosis/describe";
import { gravest } from "../../../src/profibus/diagnosis/findings";
import type { Gsd } from "../../../src/profibus/gsd/model";
import { MAIN_VALUES } from "./blocks";
import { PHYSICAL, type PaDevice } from "./device";
import { typeOf } from "./layout";

/** What the blocks say of the device's health. Slave_Diag carries it only while a master runs the device. */
export async function blockMessages(device: PaDevice, gsd: Gsd | undefined): Promise<DiagnosisMessage[]> {
  const diagnosis = (await device.value(`${PHYSICAL}.DIAGNOSIS`)) as string | undefined;
  const ids = device.layout()!.flatMap((block) => {
    const name = MAIN_VALUES[typeOf(block)];
    return name === undefined ? [] : `${block.name}.${name}`;
  });
  const statuses = [...(await device.read(ids))].flatMap(([id, { status }]): DiagnosisMessage[] => {
    const { quality, text, ne107 = "good" } = status!;
    return ne107 === "good" ? [] : [{ kind: "status", text: `${id} is ${quality}: ${text!.toLowerCase()}`, ne107 }];
  });
  return [...describePaDiagnosis(fromHex(diagnosis ?? ""), gsd), ...statuses];
}

export function merged(station: Diagnosis | undefined, more: DiagnosisMessage[]): Diagnosis {
  const known = station?.messages ?? [];
  const messages = [...known, ...more.filter(({ text }) => !known.some((message) => message.text === text))];
  return { data: "", flags: [], ...station, ne107: gravest(messages), messages };
}
