import { createRequire } from "node:module";
import * as v from "valibot";
import type * as Yaml from "yaml";
import { FieldframeError, messageOf, type ErrorCode } from "./errors";
import { decodeText, LINE_END } from "./text";
import { integer } from "./validate";

/** The parser needs several hundred times the size of the file. */
const USUAL_MB = 1;
const MAX_DEPTH = 100;
/** A parameter of a backup takes about ten. */
const TOKENS_PER_MB = 400_000;

/**
 * A user's YAML file, with every value as text. YAML's guesses at types would make `0010` ten, where it is two bytes
 * or a tag, and `No` a Boolean.
 */
export function parseYaml(bytes: Uint8Array, code: ErrorCode, maxMb = USUAL_MB): unknown {
  if (bytes.length > maxMb * 2 ** 20) throw new FieldframeError(code, `A YAML file may have ${maxMb} MB at most.`);
  const source = decodeText(bytes).replace(LINE_END, "\n");
  // Loaded when it is needed, since most runs read no YAML.
  const yaml = createRequire(__filename)("yaml") as typeof Yaml;
  requireModest(new yaml.Lexer().lex(source), code, maxMb * TOKENS_PER_MB);
  const lineCounter = new yaml.LineCounter();
  const fault = (reason: string, offset: number): FieldframeError => {
    const { line, col } = lineCounter.linePos(offset);
    return new FieldframeError(code, `${reason} at line ${line}, column ${col}.`);
  };
  const { stackTraceLimit } = Error;
  let document: Yaml.Document.Parsed;
  try {
    // The library makes an Error of every fault, and their stacks would be most of its time and memory.
    Error.stackTraceLimit = 0;
    // Its excerpts, and its search for a repeated key, take time with the square of the size.
    document = yaml.parseDocument(source, { schema: "failsafe", prettyErrors: false, uniqueKeys: false, lineCounter });
  } catch (error) {
    throw new FieldframeError(code, `This is no YAML: ${messageOf(error)}.`);
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
  const [first] = document.errors;
  if (first?.code === "RESOURCE_EXHAUSTION") throw fault(`It is nested more than ${MAX_DEPTH} deep`, first.pos[0]);
  if (first) throw fault(`This is no YAML: ${first.message.slice(0, 200)}`, first.pos[0]);
  return contentOf(yaml, document.contents, maxMb, fault);
}

/** Tokens cost next to nothing until they are parsed. */
function requireModest(tokens: Iterable<string>, code: ErrorCode, maxTokens: number): void {
  let [count, depth] = [0, 0];
  for (const token of tokens) {
    depth += Number(token === "[" || token === "{") - Number(token === "]" || token === "}");
    if (depth > MAX_DEPTH) throw new FieldframeError(code, `It is nested more than ${MAX_DEPTH} deep.`);
    if (++count > maxTokens) throw new FieldframeError(code, `A YAML file may have ${maxTokens} tokens at most.`);
  }
}

/** Aliases are written out, within the limits of the file itself, so the result is a tree and never a circle. */
function contentOf(
  { isAlias, isMap, isScalar }: typeof Yaml,
  root: Yaml.ParsedNode | null,
  maxMb: number,
  fault: (reason: string, offset: number) => FieldframeError,
): unknown {
  const anchors = new Map<string, Yaml.ParsedNode>();
  const targets = new Map<Yaml.Alias, Yaml.ParsedNode | undefined>();
  let size = 0;
  function valueOf(node: Yaml.ParsedNode | null, depth: number, copy: boolean): unknown {
    if (!node) return null;
    const [offset] = node.range;
    if (isAlias(node)) {
      if (!targets.has(node)) targets.set(node, anchors.get(node.source));
      const target = targets.get(node);
      if (!target) throw fault("This is no YAML: an alias has no anchor before it", offset);
      return valueOf(target, depth, true);
    }
    if (node.anchor && !copy) anchors.set(node.anchor, node);
    size += isScalar(node) ? String(node.value).length || 1 : 1;
    if (copy && size > maxMb * 2 ** 20)
      throw fault(`A YAML file may have ${maxMb} MB at most with its aliases written out, and passes that`, offset);
    if (isScalar(node)) return node.value;
    if (depth > MAX_DEPTH) throw fault(`It is nested more than ${MAX_DEPTH} deep`, offset);
    if (!isMap(node)) return node.items.map((item) => valueOf(item, depth + 1, copy));
    const entries = new Map<string, unknown>();
    for (const pair of node.items) {
      const key = valueOf(pair.key, depth + 1, copy) ?? "";
      if (typeof key !== "string") throw fault("A key must be text, and is a list or a map", pair.key.range[0]);
      if (entries.has(key)) throw fault("This is no YAML: Map keys must be unique", pair.key.range[0]);
      entries.set(key, valueOf(pair.value, depth + 1, copy));
    }
    return Object.fromEntries(entries);
  }
  return valueOf(root, 1, false);
}

export function wholeText(min: number, max: number): v.GenericSchema<string, number> {
  return v.pipe(v.string(), v.nonEmpty("must be a number"), v.transform(Number), integer(min, max));
}

export function versionText(version: number): v.GenericSchema<string> {
  return v.literal(String(version), `must be ${version}; a higher one needs a newer Fieldframe`);
}
