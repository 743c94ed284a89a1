import type { Allowed } from "./model";
import { isBlank } from "./characters";
import type { Statements } from "./statements";

const [PLUS, MINUS, ZERO, NINE, LOWER_A, LOWER_F, LOWER_X] = [0x2b, 0x2d, 0x30, 0x39, 0x61, 0x66, 0x78];
const LOWER_CASE = 0x20;

/** Decimal or `0x` hex, in a stretch of the text. Leading zeros do not mean octal. */
export function parseNumber(text: string, from = 0, to = text.length): number | undefined {
  let at = from;
  let end = to;
  while (at < end && isBlank(text.charCodeAt(at))) at++;
  while (at < end && isBlank(text.charCodeAt(end - 1))) end--;
  const sign = at < end ? text.charCodeAt(at) : 0;
  if (sign === MINUS || sign === PLUS) at++;
  const hex = at + 2 < end && text.charCodeAt(at) === ZERO && (text.charCodeAt(at + 1) | LOWER_CASE) === LOWER_X;
  if (hex) at += 2;
  if (at === end) return undefined;
  let value = 0;
  for (; at < end; at++) {
    const code = text.charCodeAt(at);
    const letter = code | LOWER_CASE;
    if (code >= ZERO && code <= NINE) value = value * (hex ? 16 : 10) + code - ZERO;
    else if (hex && letter >= LOWER_A && letter <= LOWER_F) value = value * 16 + letter - LOWER_A + 10;
    else return undefined;
  }
  return sign === MINUS ? 0 - value : value;
}

function itemEnd(list: string, from: number): number {
  const comma = list.indexOf(",", from);
  return comma < 0 ? list.length : comma;
}

/** For numbers that end up on the bus, where a guess would be a wrong byte. */
export function requireNumber(source: Statements, text: string | undefined, max: number): number {
  const value = parseNumber(text ?? "");
  if (value !== undefined && value >= 0 && value <= max) return value;
  throw source.error(`"${text?.trim() ?? ""}" is not a number from 0 to ${max}, in: ${source.written}`);
}

export function requireBytes(source: Statements, list: string): Uint8Array {
  const bytes: number[] = [];
  for (let from = 0, to = 0; to < list.length; from = to + 1) {
    to = itemEnd(list, from);
    const value = parseNumber(list, from, to) ?? -1;
    if (value >= 0 && value <= 0xff) bytes.push(value);
    else if (list.slice(from).trim() !== "") requireNumber(source, list.slice(from, to), 0xff);
  }
  return new Uint8Array(bytes);
}

/** `min-max`, a list, or a mix of both. In `-10--5` only the middle minus is no sign. */
export function parseAllowed(text: string): Allowed | undefined {
  const allowed: [number, number][] = [];
  for (let from = 0, to = 0; to < text.length; from = to + 1) {
    to = itemEnd(text, from);
    while (from < to && isBlank(text.charCodeAt(from))) from++;
    if (from === to) continue;
    let dash = from + 1;
    while (dash < to && text.charCodeAt(dash) !== MINUS) dash++;
    const min = parseNumber(text, from, dash);
    const max = dash < to ? parseNumber(text, dash + 1, to) : min;
    if (min === undefined || max === undefined) return undefined;
    allowed.push([min, max]);
  }
  return allowed.length > 0 ? allowed : undefined;
}

/** Splits `before "text" after`. Strings have no escapes, so a quote inside one (`3/4" valve`) is kept. */
export function splitQuoted(source: Statements): [before: string, text: string, after: string] {
  const { value } = source;
  const open = value.indexOf('"');
  const close = value.lastIndexOf('"');
  if (open === close) throw source.error(`a name in double quotes is missing, in: ${source.written}`);
  return [value.slice(0, open), value.slice(open + 1, close).trim(), value.slice(close + 1)];
}

/** The statement's value as a text for people, which is worth keeping even with a quote missing. */
export function labelOf(source: Statements): string {
  const { value } = source;
  if (!value.startsWith('"')) return value;
  const close = value.lastIndexOf('"');
  if (close > 0) return value.slice(1, close).trim();
  source.warn("the closing quote is missing; the text was taken to end with the line.");
  return value.slice(1).trim();
}
