import { nextInBlock } from "./keywords";
import type { DiagText, UnitDiagTexts } from "./model";
import type { Statements } from "./statements";
import { labelOf, parseAllowed, parseNumber } from "./values";

export function emptyUnitDiag(): UnitDiagTexts {
  return { bits: new Map(), notBits: new Map(), areas: [] };
}

/** `Keyword(n) = "text"` or its `_Help` form. */
export function readDiagText(source: Statements, texts: Map<number, DiagText>): void {
  const number = parseNumber(source.index ?? "");
  if (number === undefined) {
    source.warn(`the number in brackets is bad, so this was skipped: ${source.written}`);
    return;
  }
  const known = texts.get(number);
  if (source.keyword.endsWith("_help")) texts.set(number, { text: known?.text ?? "", help: labelOf(source) });
  else if (known) known.text = labelOf(source);
  else texts.set(number, { text: labelOf(source) });
}

/** Takes the statement if it is one of the Unit_Diag family, in the plain form or with `X_`. */
export function readUnitDiag(source: Statements, texts: UnitDiagTexts): boolean {
  const prefix = source.keyword.startsWith("x_") ? "X_" : "";
  switch (source.keyword.slice(prefix.length)) {
    case "unit_diag_bit":
    case "unit_diag_bit_help":
      readDiagText(source, texts.bits);
      return true;
    case "unit_diag_not_bit":
    case "unit_diag_not_bit_help":
    case "unit_diag_!bit":
      readDiagText(source, texts.notBits);
      return true;
    case "unit_diag_area":
      readArea(source, texts, `${prefix}Unit_Diag_Area_End`);
      return true;
    default:
      return false;
  }
}

function readArea(source: Statements, texts: UnitDiagTexts, closer: string): void {
  const { line } = source;
  const bits = parseAllowed(source.value)?.[0];
  const values = new Map<number, DiagText>();
  if (bits) texts.areas.push({ firstBit: bits[0], lastBit: bits[1], values });
  else source.warn(`the bit range is bad, so this area was skipped: ${source.written}`);
  while (nextInBlock(source, closer, line)) {
    if (/^(x_)?value(_help)?$/.test(source.keyword)) readDiagText(source, values);
    else if (source.keyword.endsWith("unit_diag_area_end")) return;
    else {
      source.warn(`${closer} is missing; the block was taken to end before line ${source.line}.`, line);
      source.pushBack();
      return;
    }
  }
}

export function readUnitDiagType(source: Statements, types: Map<number, UnitDiagTexts>): void {
  const { line } = source;
  const type = parseNumber(source.value);
  const texts = types.get(type ?? -1) ?? emptyUnitDiag();
  if (type === undefined) source.warn(`"${source.value}" is no number, so this block was skipped.`);
  else types.set(type, texts);
  while (nextInBlock(source, "EndUnitDiagType", line)) {
    if (!readUnitDiag(source, texts) && !source.hasEquals) source.warn(`not understood and skipped: ${source.written}`);
  }
}
