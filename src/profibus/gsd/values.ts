import type { Allowed } from "./model";
import type { Statements } from "./statements";

const NUMBER = String.raw`[+-]?(?:0x[0-9a-f]+|\d+)`;
const WHOLE_NUMBER = new RegExp(`^${NUMBER}$`, "i");
const RANGE = new RegExp(String.raw`^(${NUMBER})\s*-\s*(${NUMBER})$`, "i");

/** Decimal or `0x` hex. Leading zeros do not mean octal. */
export function parseNumber(text: string): number | undefined {
  let value = 0;
  let at = 0;
  for (; at < text.length; at++) {
    const digit = text.charCodeAt(at) - 0x30;
    if (digit < 0 || digit > 9) break;
    value = value * 10 + digit;
  }
  if (at === text.length) return at > 0 ? value : undefined;
  const trimmed = text.trim();
  if (!WHOLE_NUMBER.test(trimmed)) return undefined;
  if (trimmed.startsWith("-")) return 0 - Number(trimmed.slice(1));
  return Number(trimmed.startsWith("+") ? trimmed.slice(1) : trimmed);
}

/** For numbers that end up on the bus, where a guess would be a wrong byte. */
export function requireNumber(source: Statements, text: string | undefined, max: number): number {
  const value = parseNumber(text ?? "");
  if (value !== undefined && value >= 0 && value <= max) return value;
  throw source.error(`"${text?.trim() ?? ""}" is not a number from 0 to ${max}, in: ${source.written}`);
}

export function requireBytes(source: Statements, list: string): Uint8Array {
  const items = list.split(",");
  if (items.at(-1)?.trim() === "") items.pop();
  const bytes = new Uint8Array(items.length);
  for (let at = 0; at < items.length; at++) bytes[at] = requireNumber(source, items[at], 0xff);
  return bytes;
}

/** `min-max`, a list, or a mix of both. In `-10--5` only the middle minus is no sign. */
export function parseAllowed(text: string): Allowed | undefined {
  const allowed: [number, number][] = [];
  for (const item of text.split(",")) {
    const trimmed = item.trim();
    if (trimmed === "") continue;
    const range = RANGE.exec(trimmed);
    const min = parseNumber(range?.[1] ?? trimmed);
    const max = range ? parseNumber(range[2]!) : min;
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
