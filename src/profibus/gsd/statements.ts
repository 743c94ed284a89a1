import { FieldframeError } from "../../base/errors";
import { LINE_END } from "../../base/text";
import { codesOf, isBlank, keywordAt } from "./characters";

const MARKER = /^[^\S\r\n]*#[^\S\r\n]*profibus[_-]dp\b/im;
const MAX_WARNINGS = 100;

const [LF, CR, QUOTE, HASH, OPEN, CLOSE, COMMA, SLASH, SEMICOLON, EQUALS, BACKSLASH] = [
  0x0a, 0x0d, 0x22, 0x23, 0x28, 0x29, 0x2c, 0x2f, 0x3b, 0x3d, 0x5c,
];

export function hasGsdMarker(text: string): boolean {
  return MARKER.test(text);
}

/**
 * A cursor over the statements of a GSD's DP part, `Keyword(index) = value`, without comments and with continued
 * lines joined. A file has tens of thousands, so the current one lives in fields and not in an object of its own.
 */
export class Statements {
  /** In lower case. */
  keyword = "";
  index: string | undefined;
  value = "";
  hasEquals = false;
  line = 0;
  readonly warnings: string[] = [];

  private position: number;
  private nextLine: number;
  private inString = false;
  /** The text that holds the current statement, and where in it. */
  private source = "";
  private codes: Uint16Array;
  private readonly textCodes: Uint16Array;
  private start = 0;
  private end = 0;
  private repeat = false;

  constructor(private readonly text: string) {
    const marker = MARKER.exec(text);
    if (!marker) throw new FieldframeError("gsd.invalid", "The file has no #Profibus_DP line, so it is no GSD.");
    this.codes = this.textCodes = codesOf(text);
    this.position = marker.index;
    this.nextLine = text.slice(0, marker.index).split(LINE_END).length;
    this.readLine();
  }

  /** The current statement as written, for messages. */
  get written(): string {
    return this.source.slice(this.start, Math.min(this.end, this.start + 60));
  }

  next(): boolean {
    if (this.repeat) {
      this.repeat = false;
      return true;
    }
    while (this.position < this.text.length) {
      this.line = this.nextLine;
      this.inString = false;
      this.readLine();
      if (this.start === this.end) continue;
      if (this.codes[this.start] === HASH) {
        if (!MARKER.test(this.written)) this.position = this.text.length;
        continue;
      }
      if (this.continues()) this.joinLines();
      this.split();
      return true;
    }
    return false;
  }

  /** Hands the current statement out once more, to the enclosing block. */
  pushBack(): void {
    this.repeat = true;
  }

  warn(message: string, line = this.line): void {
    if (this.warnings.length < MAX_WARNINGS) this.warnings.push(`Line ${line}: ${message}`);
    else if (this.warnings.length === MAX_WARNINGS) this.warnings.push(`Line ${line}: further warnings are left out.`);
  }

  error(message: string, line = this.line): FieldframeError {
    return new FieldframeError("gsd.invalid", `Line ${line}: ${message}`, { line });
  }

  /** Sets `start` and `end` around what the next physical line holds before its comment. */
  private readLine(): void {
    const codes = this.textCodes;
    const length = codes.length;
    let start = this.position;
    let at = start;
    let inString = this.inString;
    for (; at < length; at++) {
      const code = codes[at]!;
      if (code > SEMICOLON) continue;
      if (code === LF || code === CR || (code === SEMICOLON && !inString)) break;
      if (code === QUOTE) inString = !inString;
    }
    let end = at;
    while (at < length && codes[at] !== LF && codes[at] !== CR) at++;
    // CR CR LF is what a second conversion makes of CR LF: one line end.
    if (codes[at] === CR && codes[at + 1] === CR && codes[at + 2] === LF) at++;
    this.position = at + (codes[at] === CR && codes[at + 1] === LF ? 2 : 1);
    this.nextLine++;
    while (end > start && isBlank(codes[end - 1]!)) end--;
    if (!this.inString) while (start < end && isBlank(codes[start]!)) start++;
    this.source = this.text;
    this.codes = codes;
    this.start = start;
    this.end = end;
    this.inString = inString;
  }

  private continues(): boolean {
    const last = this.start < this.end ? this.codes[this.end - 1] : 0;
    if (last === BACKSLASH) return true;
    if (this.inString) return false;
    // The specification's own example continues a byte list with a slash.
    if (last === SLASH) return /,\s*$/.test(this.text.slice(this.start, this.end - 1));
    if (last !== COMMA || !/^\s*(0x|\d+[ \t]*,)/i.test(this.text.slice(this.position, this.position + 80)))
      return false;
    this.warn("the list goes on in the next line without a backslash; both lines were taken as one.");
    this.end++;
    return true;
  }

  private joinLines(): void {
    let joined = "";
    do {
      joined += this.text.slice(this.start, this.end - 1);
      while (!this.inString && /^[ \t]*;/.test(this.text.slice(this.position, this.position + 80))) this.readLine();
      this.readLine();
    } while (this.continues());
    this.source = (joined + this.text.slice(this.start, this.end)).trimEnd();
    this.codes = codesOf(this.source);
    this.start = 0;
    this.end = this.source.length;
  }

  private split(): void {
    const { source, codes, end } = this;
    let at = this.start;
    for (; at < end; at++) {
      const code = codes[at]!;
      if (code === EQUALS || code === OPEN || isBlank(code)) break;
    }
    this.keyword = keywordAt(source, codes, this.start, at);
    at = this.skipBlanks(at);
    this.index = undefined;
    if (at < end && codes[at] === OPEN) {
      let close = at;
      while (close < end && codes[close] !== CLOSE) close++;
      this.index = source.slice(at + 1, close);
      at = this.skipBlanks(close + 1);
    }
    this.hasEquals = at < end && codes[at] === EQUALS;
    this.value = source.slice(this.hasEquals ? this.skipBlanks(at + 1) : at, end);
  }

  private skipBlanks(from: number): number {
    let at = from;
    while (at < this.end && isBlank(this.codes[at]!)) at++;
    return at;
  }
}
