// Capability files: .cff for H1, .cfh for HSE.
import { FieldframeError } from "../base/errors";
import { decodeText, LINE_END } from "../base/text";
import { blockTypeOf, type BlockType } from "./blocks/parameters";

export interface CapabilityBlock {
  vfd: number;
  kind: (typeof KINDS)[number];
  type: BlockType | undefined;
  index: number | undefined;
  ddItem: number | undefined;
  profile: number | undefined;
  parameterCount: number | undefined;
}

export interface Capabilities {
  vendor: string;
  model: string;
  manufacturerId: number;
  deviceType: number;
  deviceRevision: number | undefined;
  /** The lowest DEV_REV that this device can replace. */
  compatibilityRevision: number | undefined;
  itkVersion: number | undefined;
  /** In the order of a directory. */
  blocks: CapabilityBlock[];
  /** All of the file, as `Section/Key`. */
  keywords: Record<string, string>;
  warnings: string[];
}

interface Section {
  name: string;
  /** By key in lower case, since its case varies. */
  values: Map<string, { key: string; text: string; line: number }>;
}

const MAX_MB = 4;
const KINDS = ["resource", "transducer", "function"] as const;

export function isCapabilityFile(bytes: Uint8Array): boolean {
  const text = decodeText(bytes);
  return /\[\s*File\s+Header\s*\]/i.test(text) && /CapabilitiesFile|CffVersion|\[\s*Device\s+Header/i.test(text);
}

export function parseCapabilities(bytes: Uint8Array): Capabilities {
  if (bytes.length > MAX_MB * 2 ** 20)
    throw new FieldframeError("capabilities.invalid", `A capability file may have ${MAX_MB} MB at most.`);
  const warnings: string[] = [];
  const sections = readSections(decodeText(bytes), warnings);
  const first = (name: RegExp, key: string): Section | undefined =>
    sections.find((section) => name.test(section.name) && section.values.has(key));
  const identity = (key: string): number | undefined => numberIn(first(/resource block/i, key) ?? first(/./, key), key);
  const text = (key: string): string | undefined => {
    const section = first(/^device vfd (?!1$)/i, key) ?? first(/./, key);
    return section?.values
      .get(key)!
      .text.replace(/^"(.*)"$/, "$1")
      .trim();
  };
  const [manufacturerId, deviceType] = [identity("manufac_id"), identity("dev_type")];
  if (manufacturerId === undefined || deviceType === undefined) {
    throw new FieldframeError(
      "capabilities.invalid",
      "It has no MANUFAC_ID and DEV_TYPE among its resource block's defaults. It may be cut short.",
    );
  }
  const blocks = sections.flatMap((section): CapabilityBlock[] => {
    const [, vfd, kind] =
      /^vfd (\d+) (resource|transducer|function) block(?: \d+)?$/.exec(section.name.toLowerCase()) ?? [];
    if (kind === undefined) return [];
    const [index, ddItem, profile, parameterCount] = ["block_index", "dd_item", "profile", "num_of_parms"].map((key) =>
      numberIn(section, key),
    );
    return [
      {
        vfd: Number(vfd),
        kind: kind as CapabilityBlock["kind"],
        type: blockTypeOf(profile, ddItem),
        index,
        ddItem,
        profile,
        parameterCount,
      },
    ];
  });
  return {
    vendor: text("vendorname") ?? "",
    model: text("devicename") ?? text("modelname") ?? "",
    manufacturerId,
    deviceType,
    deviceRevision: identity("dev_rev"),
    compatibilityRevision: identity("compatibility_rev"),
    itkVersion: identity("itk_ver"),
    blocks: blocks.sort((a, b) => a.vfd - b.vfd || KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind)),
    keywords: Object.fromEntries(
      sections.flatMap(({ name, values }) => [...values.values()].map(({ key, text }) => [`${name}/${key}`, text])),
    ),
    warnings,
  };
}

function numberIn(section: Section | undefined, wanted: string): number | undefined {
  const { key, text, line } = section?.values.get(wanted) ?? {};
  if (text === undefined || /^(\d+|0x[\da-f]+)$/i.test(text)) return text === undefined ? undefined : Number(text);
  throw new FieldframeError("capabilities.invalid", `Line ${line!}: ${key!} is no number: "${text.slice(0, 40)}".`, {
    line,
  });
}

function readSections(source: string, warnings: string[]): Section[] {
  const sections: Section[] = [];
  let open: { text: string; line: number } | undefined;
  for (const [at, raw] of [...source.split(LINE_END), ""].entries()) {
    const own = /^(?:"[^"]*"|[^/]|\/(?!\/))*/.exec(raw.slice(0, 4096))![0].replaceAll("\x1a", "").trim();
    const continues = own.endsWith("\\");
    const [text, line]: [string, number] = [
      (open?.text ?? "") + (continues ? own.slice(0, -1) : own),
      open?.line ?? at + 1,
    ];
    open = continues ? { text, line } : undefined;
    if (open || text === "") continue;
    const equals = text.indexOf("=");
    const key = text.slice(0, equals).trim();
    if (/^\[.*\]$/.test(text))
      sections.push({ name: text.slice(1, -1).trim().replace(/\s+/g, " "), values: new Map() });
    else if (equals > 0 && sections.length > 0)
      sections.at(-1)!.values.set(key.toLowerCase(), { key, text: text.slice(equals + 1).trim(), line });
    else if (warnings.length < 100)
      warnings.push(`Line ${line}: this is neither a section nor a key with a value, and was skipped.`);
  }
  return sections;
}
