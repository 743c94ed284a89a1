// Each mutator takes an input, a Random and the seeds, and gives new bytes.
const { unzipSync, zipSync } = require("fflate");
const YAML = require("yaml");
const { decodeTelegram, encodeTelegram } = require("../../dist/src/profibus/fdl/telegram");
const { unlessRefused } = require("./verdict");

const BYTES = [0, 1, 2, 3, 4, 0x0f, 0x10, 0x3f, 0x40, 0x7e, 0x7f, 0x80, 0x81, 0xc0, 0xf0, 0xfe, 0xff];
const NUMBERS = [
  ..."0 1 2 7 8 9 -1 -0 31 32 33 64 126 127 128 237 244 255 256 65535 65536 1000000 0.5 1e9 1e999 NaN".split(" "),
  ..."268435456 2147483647 2147483648 4294967295 4294967296 -2147483649 9007199254740993 0x 0xFFFFFFFF".split(" "),
  "9".repeat(400),
];
const WORDS = [
  ...["", " ", "__proto__", "constructor", "toString", "length", "null", "true", "undefined", "0..4294967295", "7-0"],
  ...["..", "%", "%zz", "$&", "(", "[", "\\", '"', "'", "\0", "\n", "\u2028", "\ufffe", "ß", "İ", "😀", "a:b", "::"],
  ...["&a [*a]", "&a {a: *a}", "*a", "{}", "[]", "!!binary AA==", "? [a]", "&#0;", "&#x10FFFF;", "x".repeat(300)],
];
const VALUES = [null, true, false, "", [], {}, [[]], [null], 0, -1, 0.5, 255, 65536, 2 ** 32, 1e300];
/** Large enough that work which grows with the square of the size meets the watchdog. */
const FLOOD_BYTES = 400_000;

const splice = (text, at, length, part) => text.slice(0, at) + part + text.slice(at + length);
const copiesOf = (length, random) => (random.oneIn(15) ? Math.ceil(FLOOD_BYTES / (length + 1)) : 2 + random.below(40));

function some(value, random, step) {
  let result = step(value);
  while (random.oneIn(2) && !(result?.length > FLOOD_BYTES / 2)) result = step(result);
  return result;
}

function bytes(input, random, seeds = [input]) {
  return some(input, random, (old) => {
    const [at, length] = [random.below(old.length), 1 + random.below(random.oneIn(4) ? 64 : 4)];
    const put = (part, replaced = part.length) =>
      Buffer.concat([old.subarray(0, at), Buffer.from(part), old.subarray(at + replaced)]);
    return random.pick([
      () => put([old[at] ^ (1 << random.below(8))]),
      () => put([old[at] + random.below(9) - 4]),
      () => put([random.pick(BYTES)]),
      () => put([random.below(256)]),
      () => put(Buffer.alloc(length, random.pick([0, 0xff]))),
      () => put(random.bytes(length), random.below(length + 1)),
      () => put([], length),
      () => put([], Infinity),
      () => put(old.subarray(at, at + length), 0),
      () => put(random.pick(seeds).subarray(random.oneIn(2) ? at : 0, 2000), Infinity),
    ])();
  });
}

/** Changes a telegram's content, and gives it sound lengths and a sound FCS again. */
function telegram(input, random) {
  const old = unlessRefused(() => decodeTelegram(input));
  if (old?.kind !== "data" || random.oneIn(10)) return bytes(input, random);
  const [field, limit] = random.pick(Object.entries({ da: 128, sa: 128, fc: 256, dsap: 64, ssap: 64 }));
  const change = random.oneIn(6)
    ? { [field]: random.below(limit) }
    : { data: bytes(old.data, random).subarray(0, 244) };
  return Buffer.from(encodeTelegram({ ...old, ...change }));
}

/** Replaces one match of the pattern. */
function edit(source, pattern, random, replace) {
  const matches = [...source.matchAll(pattern)];
  if (matches.length === 0) return source;
  const match = random.pick(matches);
  return splice(
    source,
    match.index,
    match[0].length,
    replace(match[0], () => random.pick(matches)[0]),
  );
}

/** Copies, which may count up in one of their numbers, so that they are no duplicates. */
function repeated(part, random) {
  const number = random.oneIn(3) ? undefined : random.pick([...part.matchAll(/(?<!\d)\d+(?![\dx])/g)]);
  return Array.from({ length: copiesOf(part.length, random) }, (_, count) =>
    number ? splice(part, number.index, number[0].length, count + 1) : part,
  ).join("");
}

function textStep(source, random, seeds) {
  const odd = () => random.pick(random.oneIn(2) ? NUMBERS : WORDS);
  const [lines, blocks] = [/[^\n]*\n/gy, new RegExp(`(?:[^\n]*\n){1,${2 + random.below(6)}}`, "gy")];
  const at = random.below(source.length);
  return random.pick([
    () => edit(source, /0x[\da-f]+|\d+/gi, random, () => random.pick(NUMBERS)),
    () => edit(source, /0x[\da-f]+|\d+/gi, random, (_, other) => other()),
    () => edit(source, /\w+/g, random, (_, other) => (random.oneIn(2) ? other() : odd())),
    () => edit(source, /"[^"\n]*"|(?<=[:=] )[^\n]+/g, random, (old) => (old[0] === '"' ? `"${odd()}"` : odd())),
    () => edit(source, lines, random, (old, other) => random.pick(["", other(), old + other()])),
    () => edit(source, blocks, random, (old) => (random.oneIn(2) ? "" : repeated(old, random))),
    () => edit(source, lines, random, (old) => repeated(old, random)),
    () => edit(source, lines, random, (old) => `${old}${random.pick(String(random.pick(seeds)).split("\n"))}\n`),
    () => edit(source, /\w+\W?|\W/g, random, (old) => repeated(old, random)),
    () => splice(source, at, 0, repeated(random.pick([...' \t\r\n,;0a"([{<-.\\']), random)),
    () => splice(source, at, random.below(3), odd()),
    () => source.slice(0, at),
  ])();
}

/** Mostly as UTF-8. */
function textual(step) {
  return (input, random, seeds = [input]) => {
    if (random.oneIn(20)) return bytes(input, random, seeds);
    const source = some(String(input), random, (old) => step(old, random, seeds));
    if (!random.oneIn(20)) return Buffer.from(source);
    return random.oneIn(2) ? Buffer.from(source, "latin1") : Buffer.from(`\ufeff${source}`, "utf16le");
  };
}

function elementsOf(source) {
  const [open, all] = [[], []];
  for (const { 0: tag, index } of source.matchAll(/<[/\w][^<>]*>/g)) {
    const start = tag[1] === "/" ? open.pop() : tag.endsWith("/>") ? index : void open.push(index);
    if (start !== undefined) all.push({ start, part: source.slice(start, index + tag.length) });
  }
  return all;
}

/** It stays well-formed, mostly. */
function xmlStep(source, random, seeds) {
  const all = elementsOf(source);
  if (all.length === 0 || random.oneIn(8)) return textStep(source, random, seeds);
  const { start, part } = random.pick(all);
  const put = (fresh) => splice(source, start, part.length, fresh);
  const odd = () => random.pick(random.oneIn(3) ? WORDS : NUMBERS).replace(/["&<\0\ufffe]/g, "");
  const values = /(?<==")[^"<]*(?=")|(?<=>)[^<\s][^<]*(?=<\/)/g;
  return random.pick([
    () => edit(source, values, random, odd),
    () => edit(source, values, random, odd),
    () => edit(source, values, random, (_, other) => other()),
    () => edit(source, values, random, (old) => textStep(old, random, [old])),
    () => edit(source, / [\w:]+="[^"<]*"/g, random, (old, other) => (random.oneIn(2) ? "" : old + other())),
    () => put(""),
    () => put(repeated(part, random)),
    () => put(part + random.pick(all).part),
    () => put(part.replace(/(?<!\/)>/, () => `>${random.pick(all).part}`)),
    () => put(random.pick(elementsOf(String(random.pick(seeds))))?.part ?? ""),
  ])();
}

function placesIn(holder, places = []) {
  for (const [key, value] of Object.entries(holder)) {
    places.push([holder, key]);
    if (typeof value === "object" && value !== null) placesIn(value, places);
  }
  return places;
}

/** Changes a value of a JSON or YAML document. What it writes is JSON, which is both. */
function treeStep(parse) {
  return (source, random, seeds) => {
    const top = [];
    try {
      if (!random.oneIn(4) && source.length < 50_000)
        top.push(structuredClone(JSON.parse(JSON.stringify(parse(source)))));
    } catch {
      // An earlier step has broken it, or nested it too deep to be walked.
    }
    if (top.length === 0) return textStep(source, random, seeds);
    const places = placesIn(top);
    const [[holder, key], [otherHolder, otherKey]] = [random.pick(places), random.pick(places)];
    const [old, other] = [holder[key], structuredClone(otherHolder[otherKey])];
    const oldText = JSON.stringify(old);
    let raw;
    const set = (value, name = key) =>
      Object.defineProperty(holder, name, { value, enumerable: true, configurable: true, writable: true });
    const many = () => repeated(`${oldText},`, random) + oldText;
    random.pick([
      () => set(random.pick(VALUES)),
      () => set(typeof old === "number" ? Number(random.pick(NUMBERS)) : random.pick(NUMBERS)),
      () => set(random.pick(WORDS)),
      () => set(typeof old === "string" ? textStep(old, random, [old]) : other),
      () => set(other),
      () => set(structuredClone(random.pick(places.filter(([, name]) => name === key))[0][key])),
      () => (Array.isArray(holder) && holder !== top ? holder.splice(key, 1) : set(undefined)),
      () => Array.isArray(holder) || set(other, random.oneIn(2) ? otherKey : random.pick(WORDS)),
      () => (set("\0raw"), (raw = Array.isArray(holder) ? many() : `[${many()}]`)),
      () => (set("\0raw"), (raw = nested(oldText, random))),
    ])();
    return (JSON.stringify(top[0]) ?? "").replace('"\\u0000raw"', () => raw);
  };
}

/** In lists, or in copies of itself where it has a list. */
function nested(json, random) {
  const at = json.indexOf("[]") + 1;
  const [before, after] = at > 0 && json.length < 200 ? [json.slice(0, at), json.slice(at)] : ["[", "]"];
  const depth = random.pick([2, 200, 10_000]);
  return before.repeat(depth) + json + after.repeat(depth);
}

const text = textual(textStep);
const xml = textual(xmlStep);
const json = textual(treeStep(JSON.parse));
const yaml = textual(treeStep((source) => YAML.parse(source, { schema: "failsafe", logLevel: "error" })));

/** By what the input looks like. */
function file(input, random, seeds) {
  return ({ "<": xml, "{": json }[String.fromCharCode(input[0])] ?? text)(input, random, seeds);
}

/** Changes an entry and packs it anew, so that the checksums hold. */
function zip(input, random, seeds) {
  let entries;
  try {
    entries = Object.entries(unzipSync(input, { filter: ({ originalSize }) => originalSize < FLOOD_BYTES }));
  } catch {
    entries = [];
  }
  if (entries.length === 0 || random.oneIn(4)) return bytes(input, random, seeds);
  const entry = random.pick(entries);
  if (random.oneIn(5)) entry[0] = textStep(entry[0], random, [entry[0]]).slice(0, 10_000);
  else if (random.oneIn(10)) entries.splice(entries.indexOf(entry), 1);
  else entry[1] = random.oneIn(20) ? input : file(Buffer.from(entry[1]), random);
  return zipped(entries.filter(([name]) => name !== "__proto__"));
}

function zipped(entries) {
  return Buffer.from(zipSync(Object.fromEntries(entries), { level: 1, mtime: new Date(2000, 0, 1) }));
}

module.exports = { bytes, file, json, telegram, text, xml, yaml, zip, zipped };
