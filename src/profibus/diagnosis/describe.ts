import { hexNumber, spacedHex } from "../../base/bytes";
import type { PlacedModule } from "../config/configuration";
import { asDpv1Block, decodeDiagBlocks, setBits, type DiagBlock, type Dpv1Block } from "../dp/diag-blocks";
import { decodeIdentifiers } from "../dp/identifiers";
import { alarmTypeOf } from "../dp/set-prm";
import type { SlaveDiag } from "../dp/slave-diag";
import { isPaDevice } from "../gsd/features";
import type { DiagText, Gsd, UnitDiagTexts } from "../gsd/model";
import type { Finding, Ne107 } from "./findings";
import * as words from "./words";

/** What is known of the station. Without a GSD there are only the standard's words. */
export interface DiagnosisContext {
  gsd?: Gsd;
  modules?: readonly PlacedModule[];
}

/** The bits of a DPV1 block before its data: type, slot and specifier. */
const DPV1_HEADER_BITS = 24;
const PA_DIAGNOSIS_LENGTH = 4;
const SPECIFIER_GONE = 2;
const MODULE_DIAGNOSIS = "The module reports a diagnosis";

export function describeDiagnosis(diagnosis: SlaveDiag, context: DiagnosisContext): Finding[] {
  const { flags, extDiagData } = diagnosis;
  const station = [...flags].flatMap((flag): Finding[] => {
    const meaning = words.STATION_FLAGS[flag];
    return meaning ? [{ kind: "station", text: meaning[0], ne107: meaning[1] }] : [];
  });
  // Blocks that come without Ext_Diag are status, and no fault.
  const describer = new BlockDescriber(context, flags.has("extDiag") ? "failure" : "good");
  const all = decodeDiagBlocks(extDiagData).flatMap((block) => describer.describe(block));
  // That a module has a diagnosis goes without saying where a channel block tells which.
  const explained = new Set(all.filter(({ kind }) => kind === "channel").map(({ slot }) => slot));
  const blocks = all.filter(({ text, slot }) => text !== MODULE_DIAGNOSIS || !explained.has(slot));
  if (flags.has("extDiag") && blocks.every(({ ne107 }) => ne107 === "good")) {
    station.push({ kind: "station", text: "The station reports a fault (Ext_Diag)", ne107: "failure" });
  }
  return [...station, ...blocks];
}

export function describeAlarm(alarm: Dpv1Block, context: DiagnosisContext): Finding[] {
  return new BlockDescriber(context, "failure").dpv1(alarm);
}

/** The physical block's DIAGNOSIS, as a parameter or within Slave_Diag. */
export function describePaDiagnosis(data: Uint8Array, gsd: Gsd | undefined): Finding[] {
  const own = gsd?.unitDiagTypes.get(words.StatusType.paDiagnosis) ?? gsd?.unitDiag;
  return setBits(data).map((bit) => {
    const [standard, ne107] = words.PA_DIAGNOSIS.get(bit) ?? [`Diagnosis bit ${bit}`, "good"];
    const text = own?.bits.get(DPV1_HEADER_BITS + bit);
    return { kind: "status", ...text, text: text?.text || standard, ne107 };
  });
}

class BlockDescriber {
  /** Blocks count identifiers, and a module may have several. */
  private readonly byIdentifier: PlacedModule[];

  constructor(
    private readonly context: DiagnosisContext,
    private readonly severity: Ne107,
  ) {
    const { gsd, modules = [] } = context;
    this.byIdentifier = modules.flatMap((placed) =>
      gsd ? decodeIdentifiers(gsd.modules[placed.index]!.cfgData).map(() => placed) : [],
    );
  }

  describe(block: DiagBlock): Finding[] {
    const ne107 = this.severity;
    switch (block.kind) {
      case "device":
        return this.device(block.data);
      case "identifier":
        return block.identifiers.map((number) => ({
          kind: "module",
          text: MODULE_DIAGNOSIS,
          ...this.placeOf(number),
          ne107,
        }));
      case "channel":
        return [this.channel(block)];
      case "revision":
        return [{ kind: "revision", text: `Revision ${block.revision}`, ne107: "good" }];
      case "damaged":
        return [{ kind: "device", text: `Bytes that make no diagnosis block: ${spacedHex(block.bytes)}`, ne107 }];
    }
  }

  dpv1(block: Dpv1Block): Finding[] {
    const { gsd, modules = [] } = this.context;
    const { type, slot, specifier, data } = block;
    const at = (number: number): Pick<Finding, "slot" | "module"> => ({
      slot: number,
      module: modules[number - 1]?.name,
    });
    if (type === words.StatusType.moduleStatus) {
      return [...data]
        .flatMap((byte) => [0, 2, 4, 6].map((shift) => words.MODULE_STATES[(byte >> shift) & 3]))
        .flatMap((text, position): Finding[] =>
          text === undefined ? [] : [{ kind: "module", text, ...at(position + 1), ne107: "failure" }],
        );
    }
    const own = gsd?.unitDiagTypes.get(type) ?? gsd?.unitDiag;
    const bytes = Uint8Array.of(type, slot, specifier, ...data);
    if (this.isPaDiagnosis(block)) return describePaDiagnosis(data, gsd);
    const alarm = alarmTypeOf(type);
    const name = alarm ? `${alarm.name} alarm` : (words.STATUS_TYPES.get(type) ?? `status ${hexNumber(type)}`);
    const ne107 = (specifier & 3) === SPECIFIER_GONE ? "good" : this.severity;
    const kind = alarm ? "alarm" : "status";
    const texts = unitTexts(own, bytes);
    const raw = texts.length === 0 && data.some((byte) => byte !== 0) ? `: ${spacedHex(data)}` : "";
    const title = name.charAt(0).toUpperCase() + name.slice(1) + words.SPECIFIERS[specifier & 3]! + raw;
    return [{ text: title }, ...texts].map((text) => ({ kind, ...text, ...at(slot), ne107 }));
  }

  private device(data: Uint8Array): Finding[] {
    const block = asDpv1Block(data);
    if (block && this.isDpv1(block)) return this.dpv1(block);
    const texts = unitTexts(this.context.gsd?.unitDiag, data);
    if (texts.length === 0 && data.some((byte) => byte !== 0))
      texts.push({ text: `Vendor's bytes: ${spacedHex(data)}` });
    return texts.map((text) => ({ kind: "device", ...text, ne107: this.severity }));
  }

  /** The bytes alone do not tell a DPV1 block from a vendor's. Without a GSD, only the plainest cases are taken. */
  private isDpv1(block: Dpv1Block): boolean {
    const { type } = block;
    const { gsd } = this.context;
    if (this.isPaDiagnosis(block)) return true;
    if (!gsd) return type === words.StatusType.moduleStatus;
    if (gsd.unitDiagTypes.has(type)) return true;
    const known =
      alarmTypeOf(type) !== undefined || type === words.StatusType.moduleStatus || words.STATUS_TYPES.has(type);
    return gsd.keywords.flag("DPV1_Slave") && (known || type >= 0xa0);
  }

  private isPaDiagnosis({ type, data }: Dpv1Block): boolean {
    const { gsd } = this.context;
    return type === words.StatusType.paDiagnosis && (gsd ? isPaDevice(gsd) : data.length >= PA_DIAGNOSIS_LENGTH);
  }

  private channel({ identifier, channel, direction, error }: DiagBlock & { kind: "channel" }): Finding {
    const { gsd } = this.context;
    const module = gsd?.modules[this.byIdentifier[identifier]?.index ?? -1];
    const own = module?.channelDiag.get(error) ?? gsd?.channelDiag.get(error);
    const [standard, ne107] = words.CHANNEL_ERRORS.get(error) ?? [`Error ${error}`, "failure"];
    const text = `${own?.text || standard} (${words.CHANNEL_DIRECTIONS[direction]!} ${channel})`;
    return { kind: "channel", ...own, text, ...this.placeOf(identifier), channel, ne107 };
  }

  private placeOf(identifier: number): Pick<Finding, "slot" | "module"> {
    const placed = this.byIdentifier[identifier];
    return { slot: placed?.slot ?? identifier + 1, module: placed?.name };
  }
}

/** The GSD's texts for a device block, whose bit 0 is the lowest of the byte after the header. */
function unitTexts(texts: UnitDiagTexts | undefined, data: Uint8Array): DiagText[] {
  if (!texts) return [];
  const set = new Set(setBits(data));
  const present = (bit: number): boolean => bit < 8 * data.length;
  const valueOf = (firstBit: number, lastBit: number): number =>
    [...set].reduce((value, bit) => (bit >= firstBit && bit <= lastBit ? value + 2 ** (bit - firstBit) : value), 0);
  return [
    ...[...set].map((bit) => texts.bits.get(bit)),
    ...[...texts.notBits].map(([bit, text]) => (present(bit) && !set.has(bit) ? text : undefined)),
    ...texts.areas.map(({ firstBit, lastBit, values }) =>
      present(lastBit) ? values.get(valueOf(firstBit, lastBit)) : undefined,
    ),
  ].filter((text): text is DiagText => text !== undefined && text.text !== "");
}
