import { endianness } from "node:os";

const [SPACE, NO_BREAK_SPACE] = [0x20, 0xa0];

/** Control characters count as blank: DOS editors end a file with Ctrl-Z. */
export function isBlank(code: number): boolean {
  return code <= SPACE || code === NO_BREAK_SPACE;
}

/** A typed array is scanned about twice as fast as a string, whose every character costs a check of its layout. */
export function codesOf(text: string): Uint16Array {
  const bytes = Buffer.allocUnsafeSlow(2 * text.length);
  bytes.write(text, "utf16le");
  return new Uint16Array((endianness() === "BE" ? bytes.swap16() : bytes).buffer);
}

const SLOTS = 1024;
const MAX_KEPT_LENGTH = 64;
const spellings = Array.from({ length: SLOTS }, () => ({ codes: new Uint16Array(0), keyword: "" }));

/** The keyword in lower case. Files use the same few spellings again and again, so the last ones are kept. */
export function keywordAt(text: string, codes: Uint16Array, start: number, end: number): string {
  const length = end - start;
  if (length < 2 || length > MAX_KEPT_LENGTH) return text.slice(start, end).toLowerCase();
  const slot = (length * 961 + codes[start]! * 97 + codes[start + (length >> 1)]! * 31 + codes[end - 1]!) % SLOTS;
  const known = spellings[slot]!;
  let same = known.codes.length === length;
  for (let at = 0; same && at < length; at++) same = known.codes[at] === codes[start + at];
  if (!same) {
    known.codes = codes.slice(start, end);
    // A property name is interned, which makes comparing it with a literal a matter of one pointer.
    known.keyword = Object.keys({ [text.slice(start, end).toLowerCase()]: 0 })[0]!;
  }
  return known.keyword;
}
